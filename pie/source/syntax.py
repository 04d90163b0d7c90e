"""Saying why a file does not parse: it may be wrong, or only newer than the Python that pie runs on."""

import sys


def syntax_problem(text: str, error: SyntaxError) -> str:
    line, version = error.lineno or 1, "{}.{}".format(*sys.version_info)
    if text and "too many" not in error.msg and _is_in_latest_grammar(text):
        return (
            f"line {line} has syntax newer than Python {version}, on which pie runs. Install pie on the project's own"
            " version of Python, as with `pipx install --python`"
        )
    return f"line {line} is not Python {version}: {error.msg}"


def _is_in_latest_grammar(text: str) -> bool:
    """libcst has its own parser, which knows the latest Python whatever it runs on."""
    import libcst

    try:
        libcst.parse_module(text)
    except Exception:  # it has several unrelated classes for what it refuses
        return False
    return True
