"""Turns results into documents, tables and figures. It computes no mathematics."""
