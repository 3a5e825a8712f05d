"""Named models, for when none has been calibrated."""

from qlext.core.checks import one_of
from qlext.models.gaussian_hjm import GaussianHJM

DEFAULT_PRESET = "three_correlated"

PRESETS = {
    model.name: model
    for model in (
        GaussianHJM(
            mean_reversion=[0.02, 0.25, 1.0],
            volatility=[0.0146, 0.035, 0.0355],
            correlation=[[1, -0.41, -0.03], [-0.41, 1, -0.84], [-0.03, -0.84, 1]],
            name="three_correlated",
        ),
        GaussianHJM(mean_reversion=[0.02, 0.3], volatility=[0.011, 0.012], name="two_factors"),
        GaussianHJM(mean_reversion=[0.03], volatility=[0.013], name="one_factor"),
    )
}
PRESET_SOURCES = {
    "three_correlated": "estimated from US Treasury par yields of September 2022 to September 2024",
    "two_factors": "round figures of a size usual for US Treasuries",
    "one_factor": "round figures of a size usual for US Treasuries",
}


def preset_model(name: str = DEFAULT_PRESET) -> GaussianHJM:
    """One of "three_correlated", "two_factors" or "one_factor". All three describe US Treasuries."""
    return PRESETS[one_of(name, PRESETS, "The preset")]
