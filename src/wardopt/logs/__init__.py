"""Admission logs as hospitals export them, read into stays for both beds and admissions."""
