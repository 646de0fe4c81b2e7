<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">
  <w:body>
    <w:p><w:r><w:t>{{cover}}</w:t></w:r></w:p>
    <w:p><w:r><w:t>{{left_to_do}}</w:t></w:r></w:p>
    <w:p><w:pPr><w:pStyle w:val="SARFrontHeading"/><w:pageBreakBefore/></w:pPr><w:r><w:t>Contents</w:t></w:r></w:p>
    <w:p><w:r><w:t>{{contents}}</w:t></w:r></w:p>
    <w:p><w:r><w:t>{{report}}</w:t></w:r></w:p>
    <w:p><w:pPr><w:pStyle w:val="SARNote"/><w:jc w:val="center"/></w:pPr><w:r><w:t>End of report</w:t></w:r></w:p>
    <w:sectPr>
      <w:headerReference w:type="default" r:id="rId4"/>
      <w:footerReference w:type="default" r:id="rId5"/>
      <w:pgSz w:w="12240" w:h="15840"/>
      <w:pgMar w:top="1300" w:right="900" w:bottom="1050" w:left="900" w:header="560" w:footer="560" w:gutter="0"/>
    </w:sectPr>
  </w:body>
</w:document>
