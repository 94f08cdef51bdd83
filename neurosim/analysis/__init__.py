"""Recording in, tables out. No analysis can tell a model's signal from a patient's."""
