"""Pages as plain notebooks: opened, edited, saved and downloaded. test_lab.py uses a browser."""

import copy
import json
import re

import jupytext
import nbformat
import pytest
from nbformat import v4

from chapters import CHAPTERS, NOTEBOOKS, PAPERS
from supplyside.book._chapter import shared_source
from supplyside.book._notebook.download import download
from supplyside.book._notebook.lab import open_page
from supplyside.book._notebook.write import write

PAGES = sorted(page.relative_to(CHAPTERS).as_posix() for page in CHAPTERS.rglob("*.md"))
PAGE = """\
---
kernelspec: {name: python3, display_name: Python 3, language: python}
---
# Sums

See [the proof](sums-proof), [a page](other.md#far-away) and $[a](b)$.

```{code-cell} ipython3
:tags: [parameters]

a = 2
```

```{code-cell} ipython3
---
tags: [hide-input]
mystnb:
  figure: {caption: "**Figure 1.** A line.", name: sums-line}
---
plot(a)
```

(sums-proof)=
## The proof

It is short.

It is in [the figure](sums-line).

```{exercise}
:label: sums-one

Add one.
```

```{solution-start} sums-one
:class: dropdown
```

```{code-cell} ipython3
a + 1
```

```{solution-end}
```
"""


@pytest.fixture
def page(tmp_path):
    (tmp_path / "chapters").mkdir()
    (tmp_path / "chapters/other.md").write_text("# Other\n\n## Far away\n")
    (tmp_path / "chapters/sums.md").write_text(PAGE)
    return tmp_path / "chapters/sums.md"


def opened(page, chapters=None):
    """Return the notebook as the browser would send it back."""
    notebook = open_page(page.read_bytes().decode(), page, chapters or page.parent)
    nbformat.validate(notebook)
    return nbformat.from_dict(json.loads(json.dumps(notebook)))


def downloaded(page, root, **addresses):
    notebook = download(page, root, jupytext.read(page), **addresses)
    nbformat.validate(notebook)
    return notebook


def cell_with(notebook, text):
    (cell,) = (cell for cell in notebook.cells if text in cell.source)
    return cell


def prose(notebook):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


@pytest.mark.parametrize("name", PAGES)
def test_saving_a_page_changes_no_byte(name):
    assert write(opened(CHAPTERS / name, CHAPTERS)) == (CHAPTERS / name).read_bytes().decode()


@pytest.mark.parametrize("stem", NOTEBOOKS)
def test_a_chapter_needs_no_myst(stem):
    page = CHAPTERS / f"{stem}.md"
    in_lab = opened(page, CHAPTERS)
    taken = downloaded(page, CHAPTERS.parent)
    for text in prose(in_lab), prose(taken):
        assert not re.findall(r"(?:```|:::)\{.*|\{[a-z:]+\}`.*|\n\(.+\)=\n|.*book is built.*", text)
    for target in re.findall(r"\]\((?!https?:|#)([\w./-]+)(?:#[^)]*)?\)", prose(in_lab)):
        assert (page.parent / target).is_file()
    assert not re.findall(r"\]\((?!https?:|#)[\w./#-]+\)", prose(taken))
    for cell in in_lab.cells:
        folded = {"hide-input", "remove-input"} & set(cell.metadata.get("tags", ()))
        assert ("jupyter" in cell.metadata) == bool(folded)


def test_what_lab_shows(page):
    notebook = opened(page)
    assert "[the proof](#The-proof), [a page](other.md#Far-away) and $[a](b)$" in prose(notebook)
    figure = notebook.cells.index(cell_with(notebook, "plot(a)"))
    assert notebook.cells[figure + 1].source == "> **Figure 1.** A line."
    assert cell_with(notebook, "Add one").source == "### Exercise 1\n\nAdd one."
    assert cell_with(notebook, "Solution").metadata["jp-MarkdownHeadingCollapsed"]


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("old", "new"),
    [("a = 2", "a = 3"), ("plot(a)", "plot(-a)\nshow()"), ("See ", "Read "), ("Add one", "Add 1")],
)
def test_an_edit_changes_only_itself(page, old, new, newline):
    page.write_text(PAGE, newline=newline)
    notebook = opened(page)
    cell = cell_with(notebook, old)
    cell.source = cell.source.replace(old, new)
    cell.metadata |= {"jupyter": {"source_hidden": False}, "trusted": True, "scrolled": True}
    notebook.cells.append(v4.new_code_cell(""))
    assert write(notebook) == PAGE.replace(old, new).replace("\n", newline)


@pytest.mark.parametrize("source", ["b = 1", 's = """\n```\n"""', ":tags: []", "---"])
@pytest.mark.parametrize("fresh", [True, False])
def test_any_code_survives_saving(page, source, fresh):
    notebook = opened(page)
    if fresh:
        notebook.cells.append(v4.new_code_cell(source))
    else:
        cell_with(notebook, "a + 1").source = source
    page.write_text(write(notebook))
    assert [cell.source for cell in opened(page).cells if cell.cell_type == "code"][-1] == source


def test_a_new_tag_is_saved(page):
    notebook = opened(page)
    cell_with(notebook, "a + 1").metadata.tags = ["shared"]
    page.write_text(write(notebook))
    assert shared_source("sums", page) == ["a + 1"]


def test_splitting_a_cell_does_not_repeat_its_label(page):
    notebook = opened(page)
    first = cell_with(notebook, "It is short")
    second = copy.deepcopy(first)
    first.source, second.source = first.source.rsplit("\n\n", 1)
    notebook.cells.insert(notebook.cells.index(first) + 1, second)
    assert write(notebook) == PAGE


def test_links_of_a_download_lead_to_the_site_or_become_text(page):
    root = page.parents[1]
    published = prose(downloaded(page, root, site="https://example.org/book/"))
    assert "[a page](https://example.org/book/chapters/other.html#far-away)" in published
    assert "[the proof](#The-proof)" in published
    assert ">a page</span>" in prose(downloaded(page, root))


@pytest.mark.parametrize("stem", PAPERS)
def test_a_downloaded_audit_holds_the_cells_that_it_shares(stem):
    notebook = downloaded(CHAPTERS / "audits" / f"{stem}.md", CHAPTERS.parent)
    assert "pip install" in notebook.cells[0].source
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    assert not any("run_chapter(" in source for source in code)
    inlined = [source.partition("\n")[2] for source in code if source.startswith("%%capture")]
    assert inlined == shared_source(stem, CHAPTERS / f"{stem}.md") != []
