"""The OPC UA server and client."""
