command: validate
description: Phase synchrony and coupling, and the claims of the SEEG study of 2026; give atlas=PATH or cohort=PATH
only: seeg2026
