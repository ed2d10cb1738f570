<?xml version='1.0' encoding='UTF-8'?>
<MD_Metadata xmlns="http://zgate.gsi.go.jp/ch/jmp/">
  <identificationInfo>
    <MD_DataIdentification>
      <citation>
        <title>3級水準測量（GNSS水準測量）</title>
        <date>
          <date>1980-01-06</date>
          <dateType>001</dateType>
        </date>
      </citation>
      <abstract>【不合格の点検あり】【未点検の項目あり】3級水準測量（GNSS水準測量）により求めた3級水準点2点の標高（測地成果2024）。</abstract>
      <purpose />
      <status>001</status>
      <pointOfContact>
        <organisationName />
        <contactInfo>
          <phone>
            <voice />
          </phone>
        </contactInfo>
        <role>007</role>
      </pointOfContact>
      <language>
        <isoCode>jpn</isoCode>
      </language>
      <characterSet>004</characterSet>
      <topicCategory>006</topicCategory>
      <extent>
        <description />
        <geographicElement>
          <EX_GeographicBoundingBox>
            <extentReferenceSystem>
              <code>JGD2024 / (B, L)</code>
            </extentReferenceSystem>
            <westBoundLongitude>139.506515</westBoundLongitude>
            <eastBoundLongitude>139.876269</eastBoundLongitude>
            <southBoundLatitude>36.003429</southBoundLatitude>
            <northBoundLatitude>36.225000</northBoundLatitude>
          </EX_GeographicBoundingBox>
        </geographicElement>
      </extent>
    </MD_DataIdentification>
  </identificationInfo>
  <dataQualityInfo>
    <DQ_DataQuality>
      <scope>
        <level>005</level>
      </scope>
      <lineage>
        <statement>GNSS測量による標高の測量マニュアル (平成29年2月)による。hyoko 0.1.0　測地成果2024　ジオイド2024日本とその周辺 + 基準面補正パラメータ　入力 2d13cca0303e</statement>
      </lineage>
    </DQ_DataQuality>
  </dataQualityInfo>
  <fileIdentifier />
  <language>
    <isoCode>jpn</isoCode>
  </language>
  <characterSet>004</characterSet>
  <hierarchyLevel>005</hierarchyLevel>
  <contact>
    <organisationName />
    <contactInfo>
      <phone>
        <voice />
      </phone>
    </contactInfo>
    <role>007</role>
  </contact>
  <dateStamp>1980-01-06</dateStamp>
  <metadataStandardName>JMP</metadataStandardName>
  <metadataStandardVersion>2.0</metadataStandardVersion>
</MD_Metadata>
