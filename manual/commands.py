"""The reference of the commands, from the parser that the command line uses."""

from argparse import Action, ArgumentParser, HelpFormatter, _SubParsersAction

from refmodel.cli.main import _parser

_WIDTH = 88


def reference() -> str:
    (commands,) = (each for each in _parser()._actions if isinstance(each, _SubParsersAction))
    return "\n\n".join(_section(name, parser) for name, parser in commands.choices.items())


def _section(name: str, parser: ArgumentParser) -> str:
    parts = [f"## {name}", parser.description or "", f"```text\n{_usage(parser)}```"]
    rows = [_row(action) for action in parser._actions if action.help and action.dest != "help"]
    parts.append("\n".join(["| Argument | Meaning |", "|---|---|", *rows]))
    return "\n\n".join([*parts, parser.epilog or ""])


def _usage(parser: ArgumentParser) -> str:
    formatter = HelpFormatter(parser.prog, width=_WIDTH)
    formatter.add_usage(None, parser._actions, parser._mutually_exclusive_groups, prefix="")
    return formatter.format_help()


def _row(action: Action) -> str:
    value = "" if action.nargs == 0 else str(action.metavar or action.dest.upper())
    spelling = f"{', '.join(action.option_strings)} {value}".strip()
    meaning = (action.help or "").replace("|", "\\|")
    return f"| `{spelling}` | {meaning} |"
