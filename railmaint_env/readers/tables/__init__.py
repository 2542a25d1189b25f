"""Tables as people save them: delimited text in any usual encoding, and workbooks."""
