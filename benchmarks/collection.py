"""What becomes of each file of the Society of Actuaries' collection."""

import warnings
from collections import Counter

import acttables as at

REASONS = {
    "pick one": "several tables, and asks for `pick`",
    "groups of ages": "refused: select rates by groups of ages",
    "lx rises": "refused: its lx rises",
}


def outcome(name):
    try:
        return f"loads as kind `{at.load(name).act.basis['kind']}`"
    except at.ActTablesError as error:
        return next((text for words, text in REASONS.items() if words in str(error)), str(error))


def main():
    warnings.simplefilter("ignore", at.ActTablesWarning)
    names = [name for name in at.catalog()["name"] if name.startswith("soa:")]
    print("| outcome | files |\n| --- | --- |")
    for text, count in sorted(Counter(map(outcome, names)).items()):
        print(f"| {text} | {count:,} |")


if __name__ == "__main__":
    main()
