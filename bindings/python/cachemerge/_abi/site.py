"""The struct of sites.h."""

from .layout import U64, Struct, Text, U64IfKnown


class Site(Struct, c_name="cm_site"):
    """One PC, or a named group of them. `module` is an index, or None."""

    name: Text
    pc: U64
    instructions: U64
    module: U64IfKnown
