"""White's (2008) measures of what each site is worth to the whole population."""

from supplyside.patch_value._measures import deletion_index, export_ratio

__all__ = ["deletion_index", "export_ratio"]
