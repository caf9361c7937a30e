"""Lets compiled code pass a named tuple of many arrays as one pointer.

Numba passes a tuple field by field, and an array as seven fields. For the traffic model's tables
that makes a hundred arguments in every call, which take far longer to compile than its own work.
"""

import hashlib
from typing import Any

from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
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


class _Bundle(types.Type):  # type: ignore[misc]
    def __init__(self, contents: Any) -> None:
        self.contents = contents
        """The type of the named tuple that it points to."""
        super().__init__(name=f"bundle of {contents}")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Its part in the names of compiled functions, which would else be pages long."""
        return f"bundle{hashlib.sha256(self.name.encode()).hexdigest()[:16]}", ()


def pass_by_pointer(named_tuple: type) -> None:
    typeof_impl.register(named_tuple)(_type_of)


def _type_of(value: Any, _context: Any) -> _Bundle:
    return _Bundle(types.NamedTuple([typeof(field) for field in value], type(value)))


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Bundle

    def generic_resolve(self, kind: _Bundle, name: str) -> Any:
        contents = kind.contents
        return contents[contents.fields.index(name)] if name in contents.fields else None


def _read_field(context: Any, builder: Any, kind: _Bundle, pointer: Any, name: str) -> Any:
    place = kind.contents.fields.index(name)
    contents = builder.bitcast(pointer, context.get_value_type(kind.contents).as_pointer())
    field = builder.load(cgutils.gep_inbounds(builder, contents, 0, place))
    return impl_ret_borrowed(context, builder, kind.contents[place], field)


def _from_python(kind: _Bundle, value: Any, unboxing: Any) -> Any:
    """The contents lie on the stack for as long as Python's call lasts."""
    builder = unboxing.builder
    contents = unboxing.unbox(kind.contents, value)
    pointer = cgutils.alloca_once_value(builder, contents.value)

    def let_go() -> None:
        if contents.cleanup:
            contents.cleanup()
        if unboxing.context.enable_nrt:
            unboxing.context.nrt.decref(builder, kind.contents, builder.load(pointer))

    return NativeValue(builder.bitcast(pointer, cgutils.voidptr_t), contents.is_error, let_go)


register_model(_Bundle)(models.OpaqueModel)
infer_getattr(_Fields)
lower_getattr_generic(_Bundle)(_read_field)
unbox(_Bundle)(_from_python)
