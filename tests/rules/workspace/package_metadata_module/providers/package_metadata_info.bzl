"""Stands in for the file of this name."""

PackageMetadataInfo = provider(doc = "A package.", fields = ["files"])
