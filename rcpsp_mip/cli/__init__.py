"""The command line: argument handling only."""

import gc
import io
import logging
import signal
import sys
import warnings

import typer

from rcpsp_mip.cli import (
    about,
    bench,
    bounds,
    check,
    compile,
    convert,
    examples,
    export,
    generate,
    inspect,
    schema,
    solve,
    whatif,
)
from rcpsp_mip.cli.common import Exit, say
from rcpsp_mip.core.time_limit import handling
from rcpsp_mip.errors import Error, InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    solve.solve,
    inspect.inspect,
    check.check,
    bounds.bounds,
    whatif.whatif,
    export.export,
    bench.bench,
    convert.convert,
    compile.compile,
    examples.examples,
    schema.schema,
):
    app.command()(command)
app.add_typer(generate.generate, name="generate")
app.callback()(about.options)


class _Messages(logging.Handler):
    """The handler that prints messages to standard error.

    Looks standard error up for each message, since the live line redirects it.
    """

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def main() -> None:
    """Run a command, and turn the package's errors into a message and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.getLogger("rcpsp_mip").addHandler(_Messages())
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    # A large project is millions of objects with no cycles, which are not worth searching often.
    gc.set_threshold(200_000)
    try:
        # A batch system's SIGTERM gets the handler of Ctrl-C, and so is treated alike everywhere.
        with handling(signal.SIGTERM, signal.default_int_handler, instead_of=signal.SIG_DFL):
            app(prog_name="rcpsp-mip")
    except Error as error:
        say(f"error: {error}")
        sys.exit(Exit.BAD_INPUT if isinstance(error, InputError) else Exit.SOLVER_FAILED)
    except MemoryError:
        say("error: out of memory; the project is too large for this machine")
        sys.exit(Exit.BAD_INPUT)
