"""A scene as a folder for ParaView."""
