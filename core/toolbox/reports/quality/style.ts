/** The CSS of the quality page. */
export const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2433; background: #fff; max-width: 1040px; margin: 0 auto; padding: 24px }
h1 { font-size: 26px; margin: 0 }
h2 { font-size: 18px; margin: 36px 0 4px }
h3 { font-size: 15px; margin: 16px 0 4px }
p { margin: 4px 0 12px }
p, footer, dt, th, small { color: #586174 }
footer { font-size: 13px; margin-top: 36px }
dl { margin: 16px 0 }
dd { margin: 0; overflow-wrap: anywhere }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 12px }
.figures div { border: 1px solid #dde1e8; border-radius: 6px; padding: 10px 14px }
.figures b { display: block; font-size: 24px; font-weight: 600 }
.facts { display: grid; grid-template-columns: max-content 1fr; gap: 2px 20px }
.wide { overflow-x: auto; margin-bottom: 16px }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th { font-weight: 500; vertical-align: bottom }
th, td { text-align: right; padding: 2px 10px; border-bottom: 1px solid #edf0f4 }
th:first-child, td:first-child { text-align: left; padding-left: 0; white-space: nowrap }
td svg { fill: #586174; vertical-align: middle }
input { margin: 0 6px 0 0 }
label { display: inline-block; padding: 4px 20px 4px 0 }
summary { padding: 4px 0; cursor: pointer }
figure :is(th, td) { padding: 2px 4px; font-size: 13px }
form > svg { position: absolute }
.legend { display: none; flex-wrap: wrap; align-items: center; gap: 5px; font-size: 13px; margin: 10px 0 }
.legend i, .key { display: inline-block; width: 26px; height: 11px }
.legend .none { background: #c9d3df; margin-left: 16px }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(300px, 100%), 1fr)); gap: 16px }
figure { margin: 0; min-width: 0 }
figcaption, .name { font-weight: 600 }
.cells { fill: #c9d3df }
.grid { fill: none; stroke: #1d243355; stroke-width: 0.3; pointer-events: none }
.mask { stroke: #0a66b7; stroke-width: 0.7; stroke-dasharray: 2 1.5 }
.compass { font-size: 8px; text-anchor: middle; fill: #1d2433; pointer-events: none }
.day { padding: 0 84px 0 32px; font-size: 12px; fill: #1d2433 }
.day > svg { display: block; overflow: visible }
.ticks { text-anchor: middle; fill: #586174 }
.ticks line { stroke: #e3e7ed }
.left { text-anchor: end }
.observed { color: #7fb0dc }
.missed { color: #c8321f }
.uncounted { color: #c4c8cf }
path.observed, path.missed { fill: currentColor }
.key { background: currentColor }
.bar { stroke: currentColor; stroke-width: 9 }
@media (max-width: 700px) {
  body { padding: 12px }
  input { float: left; margin-top: 8px }
  label { display: block }
  th:first-child, td:first-child { position: sticky; left: 0; background: #fff }
  .minor { display: none }
  th, td { padding: 2px 6px }
}
@media print { figure, .day, table { break-inside: avoid } }
`;
