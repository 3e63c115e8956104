"""AF, atrial flutter and AV block, from P waves and timing. It is read before any beat has a label."""
