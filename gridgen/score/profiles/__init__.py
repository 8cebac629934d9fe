"""Cheng et al.'s assessment of a model against density profiles, before and after its correction."""

from gridgen.score.profiles.assessment import Assessment
from gridgen.score.profiles.scores import ProfileScores, score_profiles

__all__ = ["Assessment", "ProfileScores", "score_profiles"]
