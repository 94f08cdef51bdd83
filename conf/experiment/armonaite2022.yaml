command: validate
description: Fractal dimension, and the claims of Armonaite et al. 2022; give atlas=PATH or cohort=PATH
only: armonaite2022
