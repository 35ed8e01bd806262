"""Stands in for the file of this name."""

PackageAttributeInfo = provider(doc = "One attribute.", fields = ["files"])
