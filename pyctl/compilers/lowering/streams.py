"""The value that flows into a stream connector, by section 15.2 of the Modelica specification."""

import re

import casadi as ca

SMALL_FLOW = 1e-7  # keeps a mixture defined when nothing flows


def _connector(name: str) -> str:
    return re.sub(r"\.[^.]*$", "", name)


class Streams:
    def __init__(self, symbols: dict[str, ca.SX], flows: list[str], flow_sums: list[ca.SX]) -> None:
        self.symbols = symbols
        self.flows = {_connector(name): symbols[name] for name in flows}
        # For each connector, the others of the set in which it is an inside one, with +1 for inside.
        self.peers: dict[str, dict[str, float]] = {}
        for total in flow_sums:
            signs = {_connector(flow.name()): float(ca.jacobian(total, flow)) for flow in ca.symvar(total)}
            for connector in (connector for connector, sign in signs.items() if sign > 0):
                self.peers[connector] = {other: sign for other, sign in signs.items() if other != connector}

    def flow_of(self, stream: str) -> ca.SX:
        return self.flows[_connector(stream)]

    def inflow(self, stream: str) -> ca.SX:
        connector = _connector(stream)
        weights, offered = [], []
        for peer, sign in self.peers.get(connector, {}).items():
            name = peer + stream.removeprefix(connector)
            weights.append(ca.fmax(-sign * self.flows[peer], SMALL_FLOW))
            offered.append(self.symbols[name] if sign > 0 else self.inflow(name))
        if len(offered) <= 1:
            return offered[0] if offered else self.symbols[stream]
        return ca.dot(ca.vcat(weights), ca.vcat(offered)) / sum(weights)
