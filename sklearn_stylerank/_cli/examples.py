"""The example at the end of each command's help. The tests run them in this order."""

EXAMPLES = {
    "rank": (
        "copy the 3 best samples to a folder",
        "generated --corpus chorales --preset best --top 3 --copy-to kept",
    ),
    "check": ("find junk among samples", "generated --corpus chorales --preset best"),
    "explain": (
        "see why one sample scores low",
        "model_a/bwv329.mid --among generated --corpus chorales",
    ),
    "compare": (
        "compare two models, with a report",
        "model_a model_b --corpus chorales --report report.html",
    ),
    "metrics": ("write a table for a paper", "model_a model_b --corpus chorales -o table.tex"),
    "classify": (
        "learn two styles, and label new files",
        "chorales palestrina --predict generated",
    ),
    "index": ("index two folders", "chorales palestrina -o collection.stylerank"),
    "similar": (
        "copy the 5 pieces that are most like one",
        "model_a/bwv329.mid --index collection.stylerank --top 5 --copy-to found",
    ),
    "duplicates": ("find pieces that are in two folders", "model_a generated"),
    "fit": ("save a model of a corpus", "--corpus chorales --preset best -o bach.stylerank"),
    "score": ("write the scores to a table", "bach.stylerank generated -o scores.csv"),
    "evaluate": ("compare two epochs", "bach.stylerank early=model_b late=model_a"),
    "features": ("export the features of rhythm", "chorales --features rhythm -o rhythm.csv"),
    "list-features": ("describe two families", "rhythm melody"),
    "demo": ("see a ranking without files of your own", ""),
    "completion": ("print the script for bash", "bash"),
}


def epilog_of(command: str) -> str:
    """Return the end of a command's help."""
    purpose, arguments = EXAMPLES[command]
    return f"example, to {purpose}:\n  stylerank {command} {arguments}".rstrip()
