"""Policies as workbooks that work without Python: a calculator, and a rate book."""
