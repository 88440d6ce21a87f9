"""Pass a named tuple from kernel to kernel as one pointer.

Numba passes a tuple member by member, and an array as seven words. For the planner's state that
would be a hundred words in every call, which is slow to run and slower to compile.
"""

import operator
from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

T = TypeVar("T")


def by_reference(members: T) -> T:
    """In a kernel, a reference to the tuple that lasts until that kernel returns.

    Arrays of records that are read from it take only indices from 0 up.
    """
    return members


class _Reference(types.Type):
    def __init__(self, members: Any) -> None:
        self.members = members
        super().__init__(f"Reference({members.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.members


class _Records(types.Type):
    """An array of records, as only its start and its length."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Records({record})")


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.members).get_value_type().as_pointer())


@register_model(_Records)
class _RecordsModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Records) -> None:
        super().__init__(manager, kind, [("first", kind.record), ("length", types.intp)])


@type_callable(by_reference)
def _type_reference(_: Any) -> Any:
    return lambda members: _Reference(members)


@lower_builtin(by_reference, types.BaseNamedTuple)
def _make_reference(_: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _is_records(kind: Any) -> bool:
    return isinstance(kind, types.Array) and isinstance(kind.dtype, types.Record)


@infer_getattr
class _Members(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        kind = reference.members[reference.members.fields.index(name)]
        return _Records(kind.dtype) if _is_records(kind) else kind


@lower_getattr_generic(_Reference)
def _read_member(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    place = reference.members.fields.index(name)
    kind = reference.members[place]
    member = cgutils.gep_inbounds(builder, pointer, 0, place)
    if not _is_records(kind):
        return builder.load(member)
    array = context.make_array(kind)(context, builder, ref=member)
    records = context.make_helper(builder, _Records(kind.dtype))
    records.first, records.length = array.data, array.nitems
    return records._getvalue()


@type_callable(operator.getitem)
def _type_record(_: Any) -> Any:
    return lambda records, index: records.record if isinstance(records, _Records) else None


@lower_builtin(operator.getitem, _Records, types.Integer)
def _find_record(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, builder.extract_value(arguments[0], 1))
    return builder.gep(builder.extract_value(arguments[0], 0), [index], inbounds=True)
