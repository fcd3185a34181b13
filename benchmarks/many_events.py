"""Made-up files of one to ten swings, coasts or falls, with handling between them. A refusal counts as a miss.

python benchmarks/many_events.py [SEEDS]
"""

import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.rig.analysis.many_events import ACTING, trial


def main(count=200):
    results = [trial(seed) for seed in range(int(count))]
    for acting in (*ACTING, "all"):
        chosen = [one for one in results if acting in (one.acting, "all")]
        counted, covered, wrong = (
            sum(getattr(one, name) for one in chosen) for name in ("counted", "covered", "silently_wrong")
        )
        warnings = Counter(code for one in chosen for code in one.warnings)
        print(
            f"{acting}: of {len(chosen)} files, {counted} counted rightly, {covered} covered, "
            f"{wrong} wrong with no warning; warnings {dict(warnings)}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
