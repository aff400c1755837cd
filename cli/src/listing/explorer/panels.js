// Draws the list of functions, the explanation of what is current, and the table of variables.

const MOST_LINES_LISTED = 60, MOST_VARIABLES_LISTED = 200, DEEPEST_INDENT = 6;
const MARK_NOTES = {
  patched: 'The linker replaced a name by the place where the variable lives.',
  shrunk: 'The linker gave this jump the smallest form that reaches.',
  added: 'The linker added this instruction.',
};

const code = text => element('code', '', text);
const withCode = text => text.split('`').map((part, position) => position % 2 ? code(part) : part);
const homeOf = ({ homes: [post, opt] }) => post === opt ? post : `${post} (opt: ${opt})`;

let foundFunctions = functions;

const functionList = new List(document.getElementById('functions'), 'functions', () => foundFunctions.length, row => {
  const fn = foundFunctions[row];
  const node = element('div', fn === state.fn ? 'row current' : 'row', element('span', 'name', fn.name), element('small', '', fn.line));
  let depth = 0;
  for (let outer = fn; outer.parent && depth < DEEPEST_INDENT; outer = functions[outer.parent]) depth++;
  node.style.paddingLeft = `${10 + 12 * depth}px`;
  node.title = `${fn.name}, line ${fn.line}`;
  node.setAttribute('aria-selected', fn === state.fn);
  return node;
});

function explainInstruction(instruction) {
  const { operands, effect, doc, formOf } = data.mnemonics[instruction.mnemonic];
  const facts = [`stack ${effect}`, operands.length && `operands ${operands.join(', ')}`, formOf && `a form of ${formOf}`];
  const note = instruction.run > 1
    ? `It starts a run: ${instruction.run} instructions with one dispatch.`
    : MARK_NOTES[instruction.mark] ?? '';
  return [
    element('h3', '', code(instruction.mnemonic), element('small', '', facts.filter(Boolean).join(' · '))),
    element('p', '', doc, ' ', element('span', 'faint', note)),
  ];
}

function explainLine(line) {
  const isCounted = (column, row) => stages[column].rows[row].mnemonic !== 'label';
  const counts = STAGES.map(column => rowsOn(column, line).filter(row => isCounted(column, row)).length);
  const text = counts[0] === 0
    ? 'It makes no code.'
    : `${counted(counts[0], 'instruction')} before linking, ${counts[1]} after it, and ${counts[2]} once optimized.`;
  const hint = 'Point at a line, an instruction or a variable to light up its counterparts. Click to keep them lit.';
  return [element('h3', '', `Line ${line}`), element('p', '', text), element('p', 'faint', currentVariable() === null ? hint : '')];
}

function explainFunction(fn) {
  const [pre, post, opt] = fn.stages.map(listing => listing.bytes);
  return [
    element('h3', '', code(fn.name), element('small', '', `function ${fn.index} · line ${fn.line}`)),
    element('p', '', `${pre} bytes before linking, ${post} after it, and ${opt} once optimized.`),
  ];
}

function explainVariable(id) {
  // The depth of an environment depends on who is looking.
  const declared = variables.get(id), seen = state.fn.variables.find(variable => variable.id === id) ?? declared;
  const rows = uses.get(id) ?? [];
  const lines = [...new Set(rows.map(row => stages[PRE].rows[row].line))].sort((a, b) => a - b);
  const links = lines.slice(0, MOST_LINES_LISTED).map(line => {
    const link = element('button', '', line);
    link.dataset.line = line;
    return link;
  });
  const origin = declared.line === null ? declared.kind : `${declared.kind} · line ${declared.line}`;
  const where = lines.length === 0 ? '' : lines.length === 1 ? ', on line' : ', on lines';
  return [
    element('h3', '', code(declared.name), element('small', '', origin)),
    element('p', '', `Lives in ${homeOf(seen)}: `, ...withCode(declared.reason), '.'),
    element('p', '', counted(rows.length, 'use'), where, ...links, lines.length > links.length ? ' …' : ''),
  ];
}

function drawDetail() {
  const place = currentPlace(), row = rowAt(place);
  const parts = !row ? explainLine(lineAt(place)) : row.isHeading ? explainFunction(row.fn) : explainInstruction(row);
  if (currentVariable() !== null) parts.push(...explainVariable(currentVariable()));
  document.getElementById('detail').replaceChildren(...parts);
}

let tabulated = null;

function drawVariables() {
  const panel = document.getElementById('variables'), all = state.fn.variables;
  if (tabulated !== state.fn) {
    tabulated = state.fn;
    const rows = all.slice(0, MOST_VARIABLES_LISTED).map(variable => {
      const cells = [[code(variable.name)], [variable.kind], [homeOf(variable)], withCode(variable.reason)];
      const node = element('tr', '', ...cells.map((cell, position) => element('td', position % 2 ? 'faint' : '', ...cell)));
      node.dataset.variable = variable.id;
      return node;
    });
    const count = `${rows.length < all.length ? `the first ${rows.length} of ` : ''}${counted(all.length, 'variable')}`;
    panel.replaceChildren(element('h3', '', code(state.fn.name), element('small', '', count)), element('table', '', ...rows));
  }
  for (const node of panel.querySelectorAll('tr')) node.classList.toggle('use', Number(node.dataset.variable) === currentVariable());
}

function draw() {
  state.fn = functionAt(currentPlace()) ?? state.fn;
  drawColumns();
  functionList.draw();
  drawDetail();
  drawVariables();
}

