"""Lab sheets in CSV and XLSX: reading them as people save them, and writing them."""
