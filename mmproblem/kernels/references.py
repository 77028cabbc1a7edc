"""Hand a named tuple of arrays to a subroutine as one pointer.

Numba would pass each array as seven values, so a call with the network and a workspace would have
about 400 arguments. Writing and optimising those takes a quarter of the time to compile.
"""

import hashlib
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Tuple = TypeVar("Tuple", bound=type[tuple[Any, ...]])


def by_reference(named_tuple: Tuple) -> Tuple:
    """Kernels can then read its fields by name, but can neither make nor unpack one."""
    typeof_tuple = typeof_impl.dispatch(tuple)
    typeof_impl.register(named_tuple, lambda value, c: _Reference(typeof_tuple(value, c)))
    return named_tuple


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # Numba tells types apart by name, and repeats that name in every symbol.
        digest = hashlib.sha256(f"{target.fields} {target}".encode()).hexdigest()
        super().__init__(f"{target.instance_class.__name__}_{digest:.16}")


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        fields = manager.lookup(reference.target).get_value_type()
        super().__init__(manager, reference, fields.as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.target.fields, reference.target, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    place = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    return builder.load(place)


@unbox(_Reference)
def _from_python(reference: _Reference, named_tuple: Any, c: Any) -> NativeValue:
    """Lay the fields out on the stack, where they last as long as the kernel's call."""
    fields = cgutils.alloca_once(c.builder, c.context.get_value_type(reference.target))
    python = c.context.subtarget(enable_nrt=False).get_python_api(c.builder)
    is_error = cgutils.false_bit
    for at, kind in enumerate(reference.target):
        field = python.tuple_getitem(named_tuple, at)
        place = cgutils.gep_inbounds(c.builder, fields, 0, at)
        if isinstance(kind, types.Array):  # as `c.unbox` would, but without a branch and a copy
            status = python.numba_array_adaptor(field, c.builder.bitcast(place, python.voidptr))
            has_failed = cgutils.is_not_null(c.builder, status)
        else:
            native = c.unbox(kind, field)
            c.builder.store(native.value, place)
            has_failed = native.is_error
        is_error = c.builder.or_(is_error, has_failed)
    return NativeValue(fields, is_error)
