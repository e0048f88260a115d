"""Turn a MyST page into cells of plain Markdown and code.

Each cell keeps under ``SOURCE``, in its metadata, what is needed to write it back:

``before``, ``after``
    The source's text on either side of what the cell shows: blank lines, labels, fences, options.
``heading``
    Text put in front of the source's own, such as an exercise's number.
``links``
    Each link that was rewritten, and its original.
``number``
    The cell's place in the source, by which a copy of it is recognised.
``fixed``
    Set if the cell's text is generated, so is neither edited nor written back.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

import yaml
from jupytext.myst import get_parser, read_fenced_cell
from markdown_it.token import Token
from mdit_py_plugins.colon_fence import colon_fence_plugin
from nbformat import NotebookNode, from_dict, v4

SOURCE = "myst_source"
Relink = Callable[[str], tuple[str, dict[str, str]]]

_FOLDED = {"hide-input", "remove-input", "hide-cell", "remove-cell"}
_UNSEEN = ("front_matter", "myst_target", "myst_line_comment", "myst_block_break")
_ADMONITIONS = ("admonition", "attention", "caution", "dropdown", "hint", "important", "note")
_PROSE = (*_ADMONITIONS, "seealso", "tip", "warning", "grid-item-card", "exercise", "solution")
_BUILT = "*This part is made when the book is built. Run `make book` to read it.*"
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_PARSER = get_parser().use(colon_fence_plugin)


def fixed_cell(text: str, before: str = "") -> NotebookNode:
    """Return a cell of generated Markdown, which stands for `before` in the source."""
    kept = {"type": "markdown", "fixed": True, "before": before}
    # Locked, because anything typed or merged into it could not be saved.
    locked = {"editable": False, "deletable": False}
    return v4.new_markdown_cell(text, metadata=from_dict({**locked, SOURCE: kept}))


def _directive(token: Token | None) -> tuple[str, str]:
    """Return a directive's name and argument, or empty strings for any other block."""
    found = token and re.match(r"\{([\w:-]+)\}(.*)", token.info.strip())
    return (found[1], found[2].strip()) if found else ("", "")


def _blocks(text: str) -> Iterator[tuple[Token | None, str, str]]:
    """Yield each directive's token, or None for prose, the unseen text before it, and its text."""
    lines = re.findall(r".*\n", text)
    spans: list[tuple[Token | None, int, int]] = []
    joins = False
    for token in _PARSER.parse(text):
        if token.level or token.map is None:
            continue
        start, end = token.map
        prose = token.type not in _UNSEEN and not _directive(token)[0]
        if prose and joins:
            start = spans.pop()[1]
        while prose and not lines[end - 1].strip():
            end -= 1
        if token.type not in _UNSEEN:
            spans.append((None if prose else token, start, end))
        joins = prose
    done = 0
    for block, start, end in spans:
        yield block, "".join(lines[done:start]), "".join(lines[start:end])
        done = end


def _around(text: str, body: str) -> dict[str, str]:
    """Return the text before and after the body of a fenced block."""
    end = text.rindex(body.rstrip("\n") + "\n", 0, text.rindex("\n", 0, -1) + 1)
    return {"before": text[:end], "after": text[end + len(body.rstrip("\n")) :]}


def _code(token: Token, gap: str, text: str) -> Iterator[NotebookNode]:
    options, lines = read_fenced_cell(token, 0, "Code")
    source = "\n".join(lines).rstrip("\n")
    before, after = _around(text, source).values()
    raw = _directive(token)[0] == "raw-cell"
    cell = (v4.new_raw_cell if raw else v4.new_code_cell)(source, metadata=from_dict(options))
    cell.metadata[SOURCE] = {"type": cell.cell_type, "before": gap + before, "after": after}
    if _FOLDED & set(options.get("tags", ())):
        cell.metadata.jupyter = {"source_hidden": True}
    yield cell
    if caption := options.get("mystnb", {}).get("figure", {}).get("caption"):
        yield fixed_cell("> " + " ".join(caption.split()))


def _heading(name: str, title: str, exercises: int) -> str:
    if name.startswith("exercise"):
        return f"### Exercise {exercises}{title and ': '}{title}"
    return "#### Solution" if name.startswith("solution") else f"**{title or name.capitalize()}**"


def _markdown(token: Token | None, gap: str, text: str, exercises: int) -> NotebookNode:
    name, title = _directive(token)
    kept = {"type": "markdown", "before": gap, "after": "\n", "heading": ""}
    if token is None:
        return v4.new_markdown_cell(text[:-1], metadata=from_dict({SOURCE: kept}))
    if name.endswith("-end"):
        return fixed_cell("---", gap + text)
    options, lines = read_fenced_cell(token, 0, name)
    body = "\n".join(lines).strip("\n")
    heading = _heading(name, title, exercises) if name.removesuffix("-start") in _PROSE else ""
    if name == "grid-item-card" and "link" in options:
        heading = f"[{heading}]({options['link'].removesuffix('.md')}.md)"
    if any(inner for inner, _, _ in _blocks(body + "\n")):
        inside = [cell.source for cell in _cells(body + "\n")]
        return fixed_cell("\n\n".join([heading, *inside]).strip(), gap + text)
    if not heading or not body:
        return fixed_cell(heading or _BUILT, gap + text)
    before, after = _around(text, body).values()
    kept |= {"before": gap + before, "after": after, "heading": f"{heading}\n\n"}
    return v4.new_markdown_cell(f"{heading}\n\n{body}", metadata=from_dict({SOURCE: kept}))


def _cells(text: str) -> list[NotebookNode]:
    cells: list[NotebookNode] = []
    exercises, solution, ended = 0, None, False
    for token, gap, block in _blocks(text):
        name = _directive(token)[0]
        exercises += name in ("exercise", "exercise-start")
        if token and name in ("code-cell", "raw-cell"):
            new = list(_code(token, gap, block))
        else:
            new = [_markdown(token, gap, block, exercises)]
        # A folded heading hides everything up to the next one, which must be the solution alone.
        if solution and ended and not (new[0].cell_type == "markdown" and new[0].source[0] == "#"):
            del solution.metadata["jp-MarkdownHeadingCollapsed"]
        if name == "solution-start":
            solution = new[0]
            solution.metadata["jp-MarkdownHeadingCollapsed"] = True
        ended = name == "solution-end"
        cells += new
    return cells


def read(text: str, relink: Relink) -> NotebookNode:
    """Return a page as a notebook, with its links rewritten by `relink`."""
    newline = "\r\n" if "\r\n" in text else "\n"
    text = text.replace("\r\n", "\n").removesuffix("\n") + "\n"
    front = re.match(r"---\n(.*?\n)---\n", text, re.DOTALL)
    settings: dict[str, Any] = yaml.safe_load(front[1]) if front else {}
    head = front[0] if front else ""
    body = text.removeprefix(head)
    cells = _cells(body)
    for number, cell in enumerate(cells):
        cell.metadata[SOURCE]["number"] = number
        if cell.cell_type == "markdown":
            cell.source, cell.metadata[SOURCE]["links"] = relink(cell.source)
    tail = body[sum(len(gap + block) for _, gap, block in _blocks(body)) :]
    metadata = {
        "kernelspec": settings.get("kernelspec", _KERNEL),
        SOURCE: {"before": head, "after": tail, "newline": newline},
    }
    return v4.new_notebook(cells=cells, metadata=from_dict(metadata))
