"""The `bgm` command: parses, calls and prints. Heavy modules are imported by the commands that need them."""

import logging
import os
import sys
from contextlib import nullcontext
from typing import Any

import click

from bgm_bench import __version__
from bgm_bench.cli.inspect import list_things, status
from bgm_bench.cli.link import dedupe, link
from bgm_bench.cli.match import match
from bgm_bench.cli.stages import download, generate_graphs, report, run, sweep
from bgm_bench.support.errors import BgmError, UsageError, describe
from bgm_bench.support.signals import Terminated
from bgm_bench.support.startup import collect_garbage_seldom

_INTERRUPTED = 130


class _Messages(logging.Handler):
    """Writes above the progress bar, and gives each warning once."""

    def __init__(self) -> None:
        super().__init__()
        self._warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno == logging.WARNING:
            if message in self._warned:
                return
            self._warned.add(message)
        label = f"{record.levelname.title()}: " if record.levelno > logging.INFO else ""
        bars = sys.modules.get("tqdm")  # Without the module there is no bar, and it is slow to import.
        with bars.tqdm.external_write_mode(sys.stderr) if bars else nullcontext():
            click.echo(label + message, err=True)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly, as `bgm list | head` should.
        except (BgmError, OSError, MemoryError) as error:
            if os.environ.get("BGM_DEBUG"):
                raise
            click.echo(f"Error: {describe(error)}", err=True)
            ctx.exit(2 if isinstance(error, UsageError) else 1)
        except (KeyboardInterrupt, Terminated) as stop:
            message = "\nStopped."
            if ctx.invoked_subcommand not in ("match", "link", "dedupe"):
                message += " What was finished is kept: run the same command again to resume."
            click.echo(message, err=True)
            sys.exit(stop.code if isinstance(stop, Terminated) else _INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=[run, download, generate_graphs, sweep, report, status, list_things, match, link, dedupe],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="bgm", message="%(prog)s %(version)s")
def main() -> None:
    """Benchmark and apply bipartite graph matching for Clean-Clean Entity Resolution.

    \b
    Examples:
      bgm run --config demo
      bgm link shop.csv catalog.csv -o matches.csv
      bgm dedupe customers.csv -o clusters.csv
      bgm match pairs.csv --truth truth.csv -o matches.csv

    \b
    Shell completion (for zsh and fish, change the shell's name):
      eval "$(_BGM_COMPLETE=bash_source bgm)"
    """
    collect_garbage_seldom()
    log = logging.getLogger("bgm_bench")
    log.handlers = [_Messages()]
    log.setLevel(logging.INFO)
