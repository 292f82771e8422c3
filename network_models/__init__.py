"""Water properties, the EPANET adapter, transport, sediment, studies and design sums."""
