"""What a parts command has to say about its input."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """How the input was read, and any warnings about it."""

    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
