"""All small scores with known notes, by their files' suffix."""

import notation_cases as plain
import sign_cases as signs

CLEAR = {
    ".abc": plain.ABC,
    ".krn": plain.KERN,
    ".musicxml": plain.MUSICXML | signs.MUSICXML,
    ".mei": signs.MEI,
}
DOUBTFUL = {
    ".abc": plain.DOUBTFUL_ABC,
    ".krn": plain.DOUBTFUL_KERN,
    ".musicxml": plain.DOUBTFUL_MUSICXML | signs.DOUBTFUL_MUSICXML,
    ".mei": signs.DOUBTFUL_MEI,
}
