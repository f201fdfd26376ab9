"""From bytes to cells: files, workbooks and frames, before anything has a meaning."""
