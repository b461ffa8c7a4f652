"""The base estimators, and the averages of shifted histograms."""

from bagdens.estimators.binned import frequency_polygon, histogram
from bagdens.estimators.kernel import kde
from bagdens.estimators.shifted import ash, rash

__all__ = ["ash", "frequency_polygon", "histogram", "kde", "rash"]
