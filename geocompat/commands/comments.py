"""The comments of the study files that `init` and `fetch` write. Each line is a message."""

import re

from geocompat.language import Language, tr, translate

# Prose, as against an unused option or section, or an indented command.
COMMENT = re.compile(r"(?<=# )(?!\w+ = |[\[ ]).+")


def translate_comments(study: str, language: Language) -> str:
    return COMMENT.sub(lambda comment: translate(tr(comment[0]), language), study)
