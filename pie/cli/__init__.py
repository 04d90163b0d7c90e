"""The command line. Each command is a module here that defines `command` and imports heavy code only when run."""

import signal
import sys
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import click

from ..core.budget import note_command_start
from ..core.errors import PieError

COMMANDS = sorted(module.name for module in iter_modules(__path__) if not module.name.startswith("_"))
_TASKS = {
    "Measure a project": ("demo", "run", "merge"),
    "Find and close gaps in the tests": ("hotspots", "explain", "strengthen", "loss"),
    "Share and compare results": ("report", "compare"),
    "Decide whether the testing is enough": ("assess", "plan", "campaign"),
    "Check pie's own figures": ("audit", "calibrate"),
}
GATE_FAILED = 1
INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f".{cmd_name}", __name__).command if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for task, names in _TASKS.items():
            commands = [(name, command) for name in names if (command := self.get_command(ctx, name))]
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), one.get_short_help_str(100)) for name, one in commands])

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            from ..core.words import did_you_mean

            ctx.fail(f"No such command '{args[0]}'. {did_you_mean(args[0], COMMANDS)}".strip())
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except PieError as error:
            click.echo(f"pie: {error.cause}\n{error.remedy} [{error.slug}]", err=True)
            ctx.exit(error.exit_code)
        except KeyboardInterrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            click.echo("\npie: interrupted. Finished trials are stored, and the same command resumes.", err=True)
            ctx.exit(INTERRUPTED)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            from ..core.log import log_failure

            said = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            click.echo(f"pie: internal error ({said}). The details are in {log_failure(error)}. [internal]", err=True)
            ctx.exit(PieError.exit_code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="pie-testability", message="pie %(version)s")
def cli() -> None:
    """Find where a bug could hide from your tests, why, and what the passing tests prove.

    Start with `pie demo`, or with `pie run` in a project that has pytest tests.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    note_command_start()
    cli(prog_name="pie")
