{{/* Products of scaled integers. The templates take (times FACTOR TOTAL). */}}

{{/* Rounded half away from zero. It must not be "product-is-huge". */}}
{{define "rounded-product"}}{{$unit := numbers.Unit}}
{{- if numbers.Whole}}
{{.Factor}} * {{.Total}}
{{- else}}
{{.Factor}} / {{$unit}} * {{.Total}}
  + {{.Factor}} % {{$unit}} * ({{.Total}} / {{$unit}})
  + (
    {{.Factor}} % {{$unit}} * ({{.Total}} % {{$unit}})
    + {{template "product-sign" .}} * ({{$unit}} / 2)
  ) / {{$unit}}
{{- end}}
{{end}}

{{/* Beyond about twice the limit. */}}
{{define "product-is-huge"}}abs(1.0 * {{.Factor}} * {{.Total}} / {{numbers.Unit}}) > {{unbounded}}{{end}}

{{define "product-sign"}}CASE WHEN ({{.Factor}} < 0) = ({{.Total}} < 0) THEN 1 ELSE -1 END{{end}}
