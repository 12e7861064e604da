"""The text formats that can be written. The native format keeps its writer beside its reader."""
