"""What an agency's coded rows teach: logistic regression on the TF-IDF of their words.

The subsystem that the trade's words suggest is one more feature, so that a few rows are enough to
learn the agency's own name for it.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

FOLDS = 5
MIN_TEXTS = 50
MIN_RIGHT_SHARE = 0.9
LEAST_CONFIDENCES = (0.5, 0.6, 0.7, 0.8, 0.9)


class Learner:
    """`texts` are distinct, so that no fold is tested on a text that it was taught."""

    def __init__(self, texts: Sequence[str], hints: Sequence[str], codes: Sequence[str]) -> None:
        self.least_confidence: float | None = None
        common = {code for code, count in Counter(codes).items() if count >= FOLDS}
        if len(codes) < MIN_TEXTS or len(common) < 2:
            return
        from sklearn.feature_extraction.text import TfidfVectorizer
        from sklearn.linear_model import LogisticRegression
        from sklearn.model_selection import StratifiedKFold, cross_val_predict

        # Rare codes are learnt as "none of the others", and are never given.
        rare = [code not in common for code in codes]
        kept = [i for i, is_rare in enumerate(rare) if not is_rare or sum(rare) >= FOLDS]
        taught = np.array(["" if rare[i] else codes[i] for i in kept])
        self.hints = [hint for hint, count in Counter(hints).items() if hint and count >= FOLDS]
        self.words = TfidfVectorizer(sublinear_tf=True, max_features=5000, token_pattern=r"\S+")
        self.words.fit(texts)
        features = self._features([texts[i] for i in kept], [hints[i] for i in kept])
        self.model = LogisticRegression(C=10, max_iter=300)
        folds = StratifiedKFold(FOLDS)
        chances = cross_val_predict(self.model, features, taught, cv=folds, method="predict_proba")
        guesses = self.model.fit(features, taught).classes_[chances.argmax(axis=1)]
        for least in LEAST_CONFIDENCES:
            is_given = (chances.max(axis=1) >= least) & (guesses != "")
            is_right = (guesses == taught)[is_given]
            # Always guessing the commonest code can be right that often, and has learnt nothing.
            if len(is_right) >= MIN_TEXTS / 2 and is_right.mean() >= MIN_RIGHT_SHARE:
                if len(set(guesses[is_given & (guesses == taught)])) > 1:
                    self.least_confidence = least
                return

    def _features(self, texts: Sequence[str], hints: Sequence[str]):  # type: ignore[no-untyped-def]
        from scipy import sparse

        is_hinted = np.array(hints)[:, None] == np.array([*self.hints, "?"])
        return sparse.hstack([self.words.transform(texts), sparse.csr_matrix(is_hinted)]).tocsr()

    def names(self, texts: Sequence[str], hints: Sequence[str]) -> list[str | None]:
        features = self._features(texts, hints)
        chances = self.model.predict_proba(features)
        # The coded rows say nothing of words, or of a subsystem, that they never had.
        is_sure = (features.getnnz(axis=1) > 0) & np.isin(hints, [*self.hints, ""])
        is_sure &= chances.max(axis=1) >= self.least_confidence
        names = np.where(is_sure, self.model.classes_[chances.argmax(axis=1)], "")
        return [name or None for name in names.tolist()]
