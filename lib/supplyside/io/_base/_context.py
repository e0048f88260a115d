"""The user's choices for one file, and the record of how it was read."""

from dataclasses import dataclass, field

from supplyside.io._base._errors import InputError, quoted

_CHOICES = {
    "source": ("rows", "columns"),
    "layout": ("matrix", "labelled", "edges"),
    "decimal": ("point", "comma"),
    "time_axis": ("first", "last"),
}


@dataclass
class Context:
    source: str | None = None
    layout: str | None = None
    decimal: str | None = None
    time_axis: str | None = None
    encoding: str | None = None
    missing_as_zero: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            value = getattr(self, option)
            if value is not None and value not in choices:
                flag = option.replace("_", "-")
                raise InputError(f"--{flag} must be {' or '.join(choices)}, not {quoted(value)}.")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(
                    f"--encoding {quoted(self.encoding)} is not a known encoding. "
                    "Examples are cp1252, cp1251, mac_roman, gbk and shift_jis."
                ) from None

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)
