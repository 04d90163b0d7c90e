"""A short report in GitHub's Markdown, to fit a pull-request comment."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ...advice.hotspots import Hotspot, hotspots
from ...assessment.assessing import Assessment
from ...core.words import counted
from ...estimates.regions import regions
from ..assessment_rows import figure_rows
from ..contents import HIDING, Contents, prose_and_code, shortened
from ..diffs import mutant_diff
from ..headline import grounds, verdict
from ..wording import percent, printable

MOST_BYTES = 60_000  # a comment holds 65,536 characters, and the user may add some
_HOTSPOTS = 5
_FILES = 20


def markdown_text(contents: Contents) -> str:
    """Each part is bounded. Should they still be too long together, the lists are cut shorter."""
    for most in (_FILES, 3, 0):
        text = "\n\n".join(filter(None, _blocks(contents, most))) + "\n"
        if len(text.encode(errors="backslashreplace")) <= MOST_BYTES:
            break
    return text


def _blocks(contents: Contents, most: int) -> Iterator[str]:
    analysis, summary = contents.analysis, contents.analysis.summary
    yield f"## {contents.headline}"
    yield from (f"> **Warning:** {_prose(notice)}" for notice in contents.notices)
    if summary.locations:
        score = f"mutation score {percent(summary.mutation_score)}"
        yield f"**Testability {percent(summary.testability)}**, {score}. {contents.findings}"
        rows = (
            (name, f"{count:,}", percent(count / summary.locations), contents.causes[name])
            for name in ("exposed", *HIDING, "unmeasured")
            if (count := summary.diagnoses[name])
        )
        yield _table(("Diagnosis", "Statements:", "Share:", "Meaning"), rows)
    if best := hotspots(analysis, top=min(most, _HOTSPOTS)):
        yield "### Where to test next"
        if any(hotspot.mutant for hotspot in best):
            yield f"Each edit shown is a fault that every {contents.noun} lets pass."
        for rank, hotspot in enumerate(best, 1):
            yield from _hotspot(contents, rank, hotspot)
        if rest := len(regions(analysis.locations)) - len(best):
            yield f"`pie hotspots` ranks {rest:,} more."
    yield from _files(contents, most)
    if contents.assessment and analysis.record.meta["diff"] is None:  # a part of the program can prove nothing
        yield from _assessment(contents.assessment)
    yield _footer(contents)


def _hotspot(contents: Contents, rank: int, hotspot: Hotspot) -> Iterator[str]:
    size = counted(len(hotspot.locations), "statement")
    yield f"**{rank}.** {_code(hotspot.place)} in {_code(hotspot.function)}: **{hotspot.cause}**, {size}"
    if hotspot.mutant:
        text = next(file.text for file in contents.analysis.record.files if file.path == hotspot.file)
        diff = printable("\n".join(mutant_diff(text.split("\n"), hotspot.mutant)))
        fence = _backticks(diff, 3)
        yield f"{fence}diff\n{diff}\n{fence}"
    yield _prose(f"{hotspot.witness} {hotspot.remedy}")


def _files(contents: Contents, most: int) -> Iterator[str]:
    files = [(path, rollup) for path, rollup in contents.analysis.files.items() if rollup.locations]
    files.sort(key=lambda item: item[1].diagnoses["exposed"] - item[1].locations)
    if not files[:most]:
        return
    which = "Files" if len(files) <= most else f"The {most} files with most to mend, of {len(files):,}"
    yield f"<details><summary>{which}</summary>"
    rows = (
        (_code(path), percent(one.testability), f"{one.locations:,}", *(f"{one.diagnoses[c]:,}" for c in HIDING))
        for path, one in files[:most]
    )
    yield _table(("File", "Testability:", "Statements:", *(f"{cause.title()}:" for cause in HIDING)), rows)
    yield "</details>"


def _assessment(assessment: Assessment) -> Iterator[str]:
    yield "### What the tests prove"
    yield f"**{_prose(verdict(assessment))}**"
    step = assessment.next_step
    lines = [f"**{label}:** {_prose(text)}" for label, text in (*grounds(assessment), ("Next", step.text))]
    yield "\n".join(f"- {line}" for line in lines) + (f" {_code(step.command)}" if step.command else "")
    yield "<details><summary>Details: figures, caveats and assumptions</summary>"
    yield _table(("Figure", "Value:", "Meaning"), figure_rows(assessment))
    sentences = (*(caveat.text for caveat in assessment.caveats), *assessment.assumptions)
    yield "\n".join(f"- {_prose(sentence)}" for sentence in sentences)
    yield "</details>"


def _footer(contents: Contents) -> str:
    meta, summary = contents.analysis.record.meta, contents.analysis.summary
    facts = [
        f"pie {meta['pie']}",
        meta["commit"] and f"commit {_code(meta['commit'][:12])}" + " with changes" * meta["uncommitted_changes"],
        f"seed {meta['seed']}",
        summary.mutants["waived"] and f"{counted(summary.mutants['waived'], 'mutant')} waived",
        meta["excluded"] and f"{counted(len(meta['excluded']), 'file')} excluded",
    ]
    return f"<sub>{' · '.join(str(fact) for fact in facts if fact)}</sub>"


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A head that ends in a colon is that of a column of figures."""
    rule = ["--:" if head.endswith(":") else "---" for head in heads]
    lines = ([head.removesuffix(":") for head in heads], rule, *rows)
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _prose(sentence: str) -> str:
    parts = prose_and_code(shortened(sentence, 1500))
    return "".join(_code(part) if at % 2 else _plain(part) for at, part in enumerate(parts))


def _plain(text: str) -> str:
    """No escape stops GitHub from linking @name, #12 or an address, so such a word is set as code."""
    parts = re.split(r"(\S*(?:@|#\d|://|www\.)\S*)", printable(text))
    return "".join(
        f" {_code(part)} " if at % 2 else re.sub(r"[\\`*_\[\]<>&|~$#]", r"\\\g<0>", part)
        for at, part in enumerate(parts)
    )


def _code(text: str) -> str:
    text = printable(shortened(text))
    fence, space = _backticks(text, 1), " " * ("`" in text or not text)
    return f"{fence}{space}{text}{space}{fence}"


def _backticks(text: str, least: int) -> str:
    """More of them than `text` has in a row."""
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])
