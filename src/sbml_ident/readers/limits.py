"""Sizes past which input is refused. Each is far above any published model."""

#: Bytes in a file or a download, and in what an archive expands to.
MAX_BYTES = 256 << 20
#: Files in an archive.
MAX_ARCHIVE_ENTRIES = 10_000
#: Levels of XML elements, and of operations in one formula. libSBML recurses over both.
MAX_NESTING = 2000
#: Operations that writing out the calls of function definitions may take, over a whole model.
MAX_INLINED_NODES = 500_000
#: Instances of submodels in a hierarchical model.
MAX_SUBMODELS = 1000
#: The size of the exponent in a number such as 1e-9.
MAX_DECIMAL_EXPONENT = 4000
