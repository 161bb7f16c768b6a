"""The base class of all wings, which adds `solve` to a body's geometry."""

from abc import abstractmethod

from .errors import ModelError
from .flows import Circulation, Flow, Uniform
from .geometry.body import Body
from .solution import Solution

FREE_STREAM = Uniform()


class Wing(Body):
    """A body round which a flow can be solved."""

    @abstractmethod
    def _solve(self, flow: Flow, kutta: bool) -> Solution: ...

    def solve(self, flow: Flow = FREE_STREAM, *, kutta: bool | None = None) -> Solution:
        """Solve for the flow round the wing.

        The Kutta condition chooses the circulation that keeps the speed finite at the trailing
        edge.

        Parameters
        ----------
        flow : Flow
            Any sum of `Uniform`, `Circulation`, `Vortex`, `Strain` and `Motion`. The default is a
            uniform free stream of unit speed.
        kutta : bool, optional
            Whether to apply the Kutta condition. By default it is applied, unless the flow includes
            a `Circulation` or the wing has no trailing edge. With `True`, any `Circulation` is
            ignored. With `False`, the circulation is that of the `Circulation`, or else zero.

        Returns
        -------
        Solution
            The solution has the circulation `gamma`, and the methods `field`, `at`,
            `surface_pressure`, `loads` and `plot`.

        Examples
        --------
        >>> from groundeffect.model import FlatPlate
        >>> wing = FlatPlate(alpha=3, d_star=0.3)
        >>> round(wing.solve().gamma, 6), wing.solve(kutta=False).gamma
        (0.230705, 0.0)
        """
        if not isinstance(flow, Flow):
            raise ModelError(
                f"{flow!r} is not a flow; give an elementary flow or a sum of them, such as "
                "Uniform() + Strain()"
            )
        if kutta and self.trailing_edge is None:
            raise ModelError(
                "a circle has no trailing edge, so the Kutta condition cannot be applied. Leave "
                "out kutta=True, and add Circulation(gamma) to the flow to set the circulation"
            )
        if kutta is None:
            given = any(isinstance(term, Circulation) for term in flow.terms)
            kutta = not given and self.trailing_edge is not None
        return self._solve(flow, kutta)
