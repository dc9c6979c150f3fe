"""The text files of SAP2000."""
