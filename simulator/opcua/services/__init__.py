"""The services of OPC 10000-4. asyncua gives the encoding, the cryptography and the standard nodes.

Its own services are not used: they know no roles, deadbands, continuation points or Republish to speak of.
"""
