"""ECGs composed from a real patient's P wave and QRS-T, set to rhythms of which the databases hold few.

Their labels are generated. They train and test, and enter no reported figure.
"""
