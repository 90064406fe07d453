// A pandoc template that only hands the document over. The look is in report.typ.
#import "reports/theme/report.typ": *
$if(toc)$
$else$
#let contents() = none
$endif$
$for(header-includes)$
$header-includes$
$endfor$

#show: report.with(
  title: [$title$],
$if(title-string)$
  title-string: $title-string$,
$endif$
$if(subtitle)$
  subtitle: [$subtitle$],
$endif$
$if(group)$
  group: [$group$],
$endif$
$if(byline)$
  byline: [$byline$],
$endif$
$if(issued)$
  issued: [$issued$],
$endif$
$if(emblem)$
  logo: image($emblem$, alt: "Logo", width: 100%, height: 100%, fit: "contain"),
$endif$
$if(papersize)$
  paper: "$papersize$",
$endif$
$if(lang)$
  lang: "$lang$".split("-").first(),
$endif$
  numbered: $if(number-sections)$true$else$$if(section-numbering)$true$else$false$endif$$endif$,
)

$for(include-before)$
$include-before$
$endfor$

$body$

$for(include-after)$
$include-after$
$endfor$
