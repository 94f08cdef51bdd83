"""The reports of `classify`: the labels of a recording's minutes, and the classifier's validation."""

from typing import Any

import numpy as np
import pandas as pd

from neurosim.analysis.state_features import FEATURE_LABELS, MIN_VALID_S
from neurosim.report.figures import classify as figures
from neurosim.report.page import Page, Part, Plot, Section, Table
from neurosim.report.words import number
from neurosim.stats.classifier import INNER_FOLDS, OUTER_FOLDS, Classifier
from neurosim.vocabulary import in_words, ordered_states, state_name

_NOTICE = "This is not a clinical tool: do not use it for diagnosis or care."
_WEIGHTS_SHOWN = 15


def labels_page(
    name: str,
    minutes: pd.DataFrame,
    classifier: Classifier,
    validation: dict[str, Any],
    warnings: list[str],
    *,
    simulated: bool,
) -> Page:
    labelled = minutes[minutes["label"] != ""]
    means = {state: labelled[f"p_{state}"].mean() for state in classifier.states}
    if simulated or len(labelled) == 1:
        best = max(means, key=lambda state: means[state])
        odds = ", ".join(f"{state_name(state)} {mean:.2f}" for state, mean in means.items())
        headline = f"Of the four states, {name} looks most like {state_name(best)} (mean probabilities: {odds})."
    else:
        counts = [f"{(labelled['label'] == state).sum()} like {state_name(state)}" for state in classifier.states]
        headline = f"Of {len(labelled)} labelled minutes of {name}, {in_words(counts)}.".replace(
            " like", " look like", 1
        )
    if far := int((labelled["distance"] > classifier.far).sum()):
        who = "it is" if far == len(labelled) else f"{far} of {len(labelled)} minutes {'is' if far == 1 else 'are'}"
        headline += f" But {who} far from the training data, where a label means little."
    findings = [headline]
    if missing := len(minutes) - len(labelled):
        findings.append(f"No label, for too little valid signal: {missing} of {len(minutes)} minutes.")
    sections = [Section("Minutes", [_timeline(minutes, classifier)])]
    compared = minutes[minutes["agrees"].notna()]
    if len(compared) and simulated:
        findings.append(f"It was simulated as {in_words([state_name(s) for s in compared['scored'].unique()])}.")
    elif len(compared):
        findings.append(_agreement(compared))
        sections.append(Section("Beside the hypnogram", [_beside_scores(labelled, classifier.states)]))
    elif (minutes["scored"] != "").any():
        findings.append("No labelled minute is scored as wake, REM, N2, N3 or NREM, so there is no agreement to give.")
    shown = minutes.assign(agrees=minutes["agrees"].map({True: "yes", False: "no"}).fillna(""))
    shown = shown.round({"onset_s": 0, "duration_s": 0}).astype({"onset_s": int, "duration_s": int})
    sections += [
        Section("Accuracy on other patients", [_confusions(validation, classifier.states)]),
        Section("Table", [Table(shown, "As in minutes.csv.", decimals=2)]),
        _method(classifier, validation),
    ]
    return Page("State classifier", [*findings, _accuracy(validation), _NOTICE], sections, warnings)


def training_page(
    held_out: pd.DataFrame, classifier: Classifier, validation: dict[str, Any], warnings: list[str]
) -> Page:
    scores, design = validation["balanced_accuracy"], validation["design"]
    findings = [
        _accuracy(validation),
        f"The baseline has {_interval(scores['baseline'])} on the same folds. "
        f"The difference is {_interval(scores['difference'], '+')}.",
        f"The inner folds chose among {validation['designs']} designs. On all patients they chose "
        f"“{design['feature_set']}” ({len(classifier.features)} features) with C = {design['c']:g}.",
        _NOTICE,
    ]
    right = held_out.assign(right=held_out["label"] == held_out["state"])
    sizes = pd.cut(right["channels"], [0, 4, 15, np.inf], labels=["1–4", "5–15", "16 or more"])
    sureness = pd.cut(right[[f"p_{state}" for state in classifier.states]].max(axis=1), [0, 0.5, 0.7, 0.9, 1])

    def accuracy_by(groups: pd.Series, title: str) -> Table:
        found = right.groupby(groups.rename(title), observed=True)["right"].agg(minutes="size", correct="mean")
        return Table(found.reset_index().astype({title: str}), f"The share of correct labels, by {title}.", decimals=2)

    folds = held_out.groupby("fold")[["feature_set", "c"]].first().reset_index()
    parts: list[Part] = [
        _confusions(validation, classifier.states),
        accuracy_by(sizes, "number of channels"),
        accuracy_by(sureness, "probability of the label"),
        Table(folds, "What the inner folds chose in each outer fold."),
    ]
    sections = [Section("Validation", parts), Section("Weights", [_weights(classifier)])]
    return Page("State classifier: validation", findings, [*sections, _method(classifier, validation)], warnings)


def _interval(score: dict[str, float], sign: str = "") -> str:
    value, low, high = (number(score[key], f"{sign}.3f") for key in ("value", "low", "high"))
    return f"{value} (95 % interval {low} to {high})"


def _accuracy(validation: dict[str, Any]) -> str:
    return (
        "On patients of the atlas that it had not seen, the classifier's balanced accuracy is "
        f"{_interval(validation['balanced_accuracy']['classifier'])}; chance is 0.25."
    )


def _agreement(compared: pd.DataFrame) -> str:
    agrees = compared["agrees"].astype(float)
    return (
        f"The labels agree with the hypnogram in {agrees.sum():.0f} of {len(agrees)} minutes ({agrees.mean():.0%}; "
        f"{agrees.groupby(compared['scored']).mean().mean():.0%} if each scored stage weighs alike). "
        "Minutes of N1 or of mixed stages are not counted."
    )


def _beside_scores(labelled: pd.DataFrame, states: list[str]) -> Table:
    scored = labelled[labelled["scored"] != ""]
    counts = pd.crosstab(scored["scored"], scored["label"])
    counts = counts.reindex(index=ordered_states(set(counts.index)), columns=states, fill_value=0)
    caption = "Minutes, by scored stage (rows) and label (columns). Both N2 and N3 agree with NREM."
    return Table(counts.rename_axis(index="scored", columns=None).reset_index(), caption)


def _timeline(minutes: pd.DataFrame, classifier: Classifier) -> Plot:
    caption = (
        "Each minute's label, its probabilities, and its distance from the nearest state of the atlas. Above the "
        "dashed line it is far from the training data. A blank minute has too little valid signal."
    )
    return Plot("minutes", figures.timeline(minutes, classifier), caption)


def _confusions(validation: dict[str, Any], states: list[str]) -> Plot:
    caption = (
        f"Balanced accuracy, and the labels of {validation['minutes']} minutes of {validation['patients']} patients, "
        "each by a classifier that had not seen the patient. Shares are of the row."
    )
    return Plot("confusion", figures.confusions(validation, states), caption)


def _weights(classifier: Classifier) -> Table:
    frame = pd.DataFrame(
        classifier.weights.T, [FEATURE_LABELS[name] for name in classifier.features], classifier.states
    )
    largest = frame.loc[frame.abs().max(axis=1).nlargest(_WEIGHTS_SHOWN).index]
    caption = "The largest weights, per SD of the feature. Features are correlated, so no weight stands by itself."
    return Table(largest.rename_axis("feature").reset_index(), caption, decimals=2)


def _method(classifier: Classifier, validation: dict[str, Any]) -> Section:
    return Section(
        "Methods",
        [
            f"Signals are at 0.5–80 Hz and 200 Hz. A channel counts in a minute if it has {MIN_VALID_S} s of valid "
            f"signal. Multinomial logistic regression takes {len(classifier.features)} features over the channels, "
            "none of which needs a region or a unit. Each minute is labelled by itself, with the four states equally "
            "likely beforehand; N1, artefacts and seizures get one of the four labels too. The distance is the root "
            "mean square of the features' deviations from the nearest state's mean, in SD within states.",
            f"The validation has {OUTER_FOLDS} folds of patients. Within each, {INNER_FOLDS} further folds choose the "
            f"features and the penalty among {validation['designs']} designs, by log loss. The baseline is logistic "
            "regression on the mean DFA exponent, fractal dimension and five log relative powers. Intervals are "
            "bootstrapped over patients, without training anew.",
            "The training data are the MNI Open iEEG Atlas (Frauscher et al. 2018; von Ellenrieder et al. 2020; "
            f"CC BY-NC 4.0): selected minutes from healthy regions of patients with epilepsy. {_NOTICE}",
        ],
    )
