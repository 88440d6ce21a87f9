"""The file and the row number of each row of a chunk."""

import numpy as np

from cardfair._interface import Origin, buffers
from pipeline._archive.reader import Chunk


def origin_of(chunk: Chunk) -> Origin:
    ranges = [np.arange(span.start, span.stop) for span in chunk.spans]
    files = np.repeat(np.arange(len(ranges)), list(map(len, ranges)))
    names = buffers.strings([span.source.name for span in chunk.spans])
    return Origin(np.concatenate(ranges), buffers.words(files, names))
