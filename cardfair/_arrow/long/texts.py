"""Columns of names and keys, as the text by which they are compared."""

import pyarrow as pa
import pyarrow.compute as pc

from cardfair._arrow.long.knapsack_sets import TEXT
from cardfair._arrow.long.words import PADDING, tidy

_ASCII_PADDING = "".join(filter(str.isascii, PADDING))
# Latin, Cyrillic, kana, Han and Hangul with no separate accent: composing leaves them as they are.
_COMPOSED = "^[\x01-\u02ff\u0400-\u0482–-…€ぁ-ゖァ-ヿ一-\u9fff가-힣]*$"


def tidied(texts: pa.Array) -> pa.Array:
    if pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        return pc.ascii_trim(texts, _ASCII_PADDING)
    if pc.all(pc.match_substring_regex(texts, _COMPOSED)).as_py():
        return pc.utf8_trim(texts, PADDING)
    coded = texts.dictionary_encode()
    return pa.array(map(tidy, coded.dictionary.to_pylist()), texts.type).take(coded.indices)


def key_text(key: pa.Array) -> pa.Array:
    """As a text file would have it: a float in its shortest form, and midnight as a date."""
    if not pa.types.is_timestamp(key.type):
        try:
            return key.cast(TEXT)
        except pa.ArrowInvalid:  # bytes that are no text, such as a UUID
            return pa.array([cell and cell.hex() for cell in key.to_pylist()], TEXT)
    coded = key.dictionary_encode()
    texts = pc.replace_substring_regex(coded.dictionary.cast(TEXT), r" 00:00:00(\.0+)?$|\.0+$", "")
    return texts.take(coded.indices)
