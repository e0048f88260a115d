"""Let ``python -m supplyside`` stand for the ``supplyside`` command."""

from supplyside.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
