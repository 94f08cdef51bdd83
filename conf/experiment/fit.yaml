command: fit
description: Calibrate the model to the atlas under both hypotheses, and score it on the held-out patients
