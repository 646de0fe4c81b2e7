//! Reports for a filing: one HTML file, or a workbook.
