"""Published tables and studies, run again, with the published figure beside ours."""

from collections.abc import Callable, Iterator, Sequence

from pricing.job import Job
from pricing.validation.literature import others, plagborg_moller
from pricing.validation.study import Result, Study

PRESETS: dict[str, tuple[str, Callable[[Job], Result]]] = {
    "bloomberg": ("Bloomberg's prices", plagborg_moller.bloomberg),
    "short": ("90-day grid", plagborg_moller.short_grid),
    "long": ("Three-year grid", plagborg_moller.long_grid),
    "tree": ("Formula against tree", plagborg_moller.against_tree),
    "models": ("Rates and tails", plagborg_moller.other_models),
    "lamichhane": ("Up-and-out table", others.lamichhane),
    "haug": ("Haug's tables", others.haug),
    "turbo": ("The turbo question", others.turbo),
}


def reproduce(job: Job, keys: Sequence[str] = tuple(PRESETS)) -> Iterator[Study]:
    for number, key in enumerate(keys):
        title, run = PRESETS[key]
        result = run(job.part(number / len(keys), 1 / len(keys)))
        yield Study(key, title, result.method, tuple(result.findings), tuple(result.exhibits), result.numbers)
