"""The table of components by features in the manual: `python -m rcpsp_mip.soundness.table`."""

from collections import defaultdict

from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import Feature


def markdown() -> str:
    """One row for the components that declare the same, and no column that all declare."""
    alike = defaultdict(list)
    for component in Component:
        alike[component.sound_for].append(component.text.removeprefix("the "))
    common = [feature for feature in Feature if all(feature in declared for declared in alike)]
    others = [feature for feature in Feature if feature not in common]
    rows = [["Components", *(feature.text for feature in others)], ["---"] * (1 + len(others))]
    rows += [
        ["; ".join(names), *("yes" if feature in declared else "" for feature in others)]
        for declared, names in alike.items()
    ]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"{table}\n\nAll are sound for {', '.join(feature.text for feature in common)}.\n"


if __name__ == "__main__":
    print(markdown(), end="")
