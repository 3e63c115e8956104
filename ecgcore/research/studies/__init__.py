"""The five papers, each under its own protocol and on unseen patients. A study is a module with a `run`."""

STUDIES = ("benali", "behadada", "ghomi", "goel", "sanamdikar")
