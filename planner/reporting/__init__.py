"""Reports for the budget meeting: one self-contained page, or a workbook.

`writing.report` gathers the `contents`. Both formats share the `answer` and the `tables`; the `page` adds the
`plan_charts` and the data that its scripts draw from (`payload`). Nothing here, and no script, prices or ages a lot.
"""
