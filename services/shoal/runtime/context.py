"""What a method's adapter is given beside its request, and the checks made before it runs."""

from dataclasses import dataclass, field

from google.protobuf.message import Message

from shoal.runtime import rules, schema
from shoal.runtime.artefacts import Artefacts, Stored
from shoal.runtime.checkpoints import Checkpoints
from shoal.runtime.settings import Settings
from shoal.science.errors import BadInput, Problem
from shoal.science.progress import Progress, no_progress


@dataclass(frozen=True)
class Context:
    artefacts: Artefacts
    settings: Settings = field(default_factory=Settings)
    progress: Progress = no_progress
    """Call it often: it shows progress, and it raises when the work is cancelled."""
    name: str = ""
    """The name of the artefact being made."""

    def load(self, name: str) -> Stored:
        """Open an input."""
        return self.artefacts.load(name)

    @property
    def checkpoints(self) -> Checkpoints:
        return Checkpoints(self.artefacts.store, self.name)


def checked_options(request: Message) -> Message:
    """The request with its defaults, once its options are found to make sense on their own."""
    full = rules.completed(request)
    if check := getattr(schema.method_of(full).adapter(), "check", None):
        check(full)
    return full


def check_inputs(request: Message, context: Context) -> None:
    """Raise BadInput unless the inputs exist, are of the right kinds and suit the options."""
    problems = []
    for each in rules.inputs(request):
        if (found := context.artefacts.find(each.name)) is None:
            advice = "Give the name that an upload or an earlier operation returned."
            problems.append(
                Problem(f'there is no "{each.name}" in the store. {advice}', each.option)
            )
        elif problem := each.mismatch(found.kind):
            problems.append(problem)
    if problems:
        raise BadInput(*problems)
    if check := getattr(schema.method_of(request).adapter(), "check_inputs", None):
        check(request, context)
