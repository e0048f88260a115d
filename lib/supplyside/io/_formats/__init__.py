"""Open a file by what its first bytes say it is, whatever its extension."""

from supplyside.io._formats._contents import Array, Contents, Item
from supplyside.io._formats._open import opened

__all__ = ["Array", "Contents", "Item", "opened"]
