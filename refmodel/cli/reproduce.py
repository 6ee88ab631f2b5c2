"""Run a published experiment, and print each claim beside our figure."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json


def add_arguments(parser: ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("name", metavar="NAME", nargs="?")
    which.add_argument("--list", action="store_true", help="print the experiments")
    parser.add_argument("--quick", action="store_true", help="a few frames: to see that it runs")
    options.add_output(parser)
    options.add_jobs(parser)


def run(chosen: Namespace) -> bool:
    if chosen.list:
        if chosen.json:
            print_json(refmodel.experiments())
        else:
            print(*(f"{name}  {title}" for name, title in refmodel.experiments().items()), sep="\n")
        return True
    name = f"{chosen.name}-quick" if chosen.quick else chosen.name
    folder = options.output_folder(chosen, "reproduce", name)
    result = refmodel.reproduce(chosen.name, folder, quick=chosen.quick, jobs=chosen.jobs)
    if chosen.json:
        print_json(result)
        return True
    print(result)
    print(f"wrote each curve in {folder}")
    return True
