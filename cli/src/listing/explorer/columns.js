// Draws the four columns. Program text only ever goes into text nodes.

const ROW_HEIGHT = 20;
const LONGEST_LINE = 2000;
const MARKERS = new Set(['declare', 'enter_scope', 'leave_scope', 'renew_scope', 'label']);
const KEYWORDS = new Set(('break case catch continue def default delete disrupt disruption do else false finally for function go if in ' +
  'null of return switch this throw true try var while yield').split(' '));
const TOKEN = /(\/\/.*)|("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\d[\w.]*)|([\p{ID_Start}$_][\p{ID_Continue}$?!]*)|\s+|[^]/gu;

const counted = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

// A list of any length, of which only the rows in sight exist.
class List {
  constructor(parent, label, count, drawRow, decorate = () => {}) {
    Object.assign(this, { count, drawRow, decorate, spacer: element('div'), window: element('div', 'window') });
    this.scroller = element('div', 'scroller', this.spacer, this.window);
    this.scroller.setAttribute('role', 'listbox');
    this.scroller.setAttribute('aria-label', label);
    this.scroller.addEventListener('scroll', () => this.draw());
    parent.append(this.scroller);
  }

  draw() {
    this.spacer.style.height = `${(this.count() + 1) * ROW_HEIGHT}px`;
    const first = Math.max(0, Math.floor(this.scroller.scrollTop / ROW_HEIGHT) - 8);
    const end = Math.min(this.count(), first + this.pageRows() + 16);
    const rows = [];
    for (let row = first; row < end; row++) {
      const node = this.drawRow(row);
      node.dataset.row = row;
      node.setAttribute('role', 'option');
      rows.push(node);
    }
    this.window.style.top = `${first * ROW_HEIGHT}px`;
    this.window.replaceChildren(...rows);
    this.decorate(this.window, first, end);
  }

  pageRows() {
    return Math.floor(this.scroller.clientHeight / ROW_HEIGHT);
  }

  // Scrolls to `row` unless it is in sight: just far enough if it is next to the edge, and else well into view.
  reveal(row) {
    const top = row * ROW_HEIGHT, { scrollTop, clientHeight } = this.scroller;
    const distance = Math.min(top - scrollTop, 0) + Math.max(top + ROW_HEIGHT - scrollTop - clientHeight, 0);
    if (Math.abs(distance) > 2 * ROW_HEIGHT) this.scrollTo(row - Math.floor(this.pageRows() / 3));
    else this.scroller.scrollTop += distance;
  }

  scrollTo(row) {
    this.scroller.scrollTop = row * ROW_HEIGHT;
  }
}

// For each column, the counterparts of the current instruction. `drawColumns` works them out.
let exact = COLUMN_NAMES.map(() => new Set());

function baseRow(column, row, line, ...children) {
  const node = element('div', 'row', ...children);
  const isChosen = state.chosen.column === column && state.chosen.row === row;
  // Neighbouring lines get far-apart hues, and a line has the same one in every column.
  if (stages[PRE].byLine.has(line)) node.style.setProperty('--hue', (line * 137) % 360);
  node.id = `${COLUMN_NAMES[column]}-${row}`;
  node.classList.toggle('lit', line === lineAt(currentPlace()));
  node.classList.toggle('exact', exact[column].has(row));
  node.classList.toggle('chosen', isChosen);
  node.setAttribute('aria-selected', isChosen);
  return node;
}

function markVariable(node, id) {
  if (!variables.has(id)) return;
  node.dataset.variable = id;
  node.classList.toggle('use', id === currentVariable());
}

function drawSourceRow(row) {
  const line = row + 1, text = data.source?.[row] ?? '', encoder = new TextEncoder();
  const node = baseRow(SOURCE, row, line, element('span', 'number', line));
  const instruction = rowAt(currentPlace());
  let start = 0, previous = '';
  for (const [token, comment, literal, name] of text.slice(0, LONGEST_LINE).matchAll(TOKEN)) {
    const isName = name && previous !== '.';
    const span = element('span', comment ? 'comment' : literal ? 'literal' : isName && KEYWORDS.has(name) ? 'keyword' : '', token);
    if (isName) markVariable(span, variableNamed(name, line, start));
    if (instruction?.line === line && instruction.start <= start && start < instruction.end) span.classList.add('token-exact');
    node.append(span);
    start += encoder.encode(token).length;
    previous = previous === '.' && token === '.' ? '..' : previous === '..' && token === '.' ? '...' : token;
  }
  if (text.length > LONGEST_LINE) node.append('…');
  return node;
}

function drawCodeRow(column, row) {
  const instruction = stages[column].rows[row];
  if (instruction.isHeading) {
    const { name, stages: listings } = instruction.fn;
    const node = baseRow(column, row, null, name, element('small', '', `  ${counted(listings[column - PRE].bytes, 'byte')}`));
    node.classList.add('heading');
    return node;
  }
  const mnemonic = element('span', 'mnemonic', instruction.wide ? 'wide ' : '', instruction.mnemonic);
  mnemonic.title = data.mnemonics[instruction.mnemonic].doc;
  const node = baseRow(column, row, instruction.line, element('span', 'number', instruction.offset), mnemonic);
  node.classList.add('code', instruction.mark ?? (MARKERS.has(instruction.mnemonic) ? 'marker' : 'plain'));
  instruction.operands.forEach(({ text, variable }, position) => {
    const operand = element('span', 'operand', text);
    markVariable(operand, variable);
    node.append(position === 0 ? ' ' : ', ', operand);
  });
  if (instruction.run > 1) node.append(element('span', 'run', ` [run of ${instruction.run}]`));
  return node;
}

function drawArrows(column, parent, first, end) {
  const svgElement = tag => document.createElementNS('http://www.w3.org/2000/svg', tag);
  const svg = svgElement('svg'), rows = stages[column].rows;
  const y = row => (Math.min(Math.max(row, first - 1), end) - first + 0.5) * ROW_HEIGHT;
  // Many long jumps can pass the same rows in the outermost lane, and look the same there.
  const shapes = new Map();
  for (const fn of functions.slice(rows[first].fn.index, rows[end - 1].fn.index + 1)) {
    for (const { from, to, lane } of jumpsOf(fn, column)) {
      if (Math.max(from, to) < first || Math.min(from, to) >= end) continue;
      const x = 22 - 4.5 * lane, turn = to > from ? 3 : -3;
      const shape = `M31 ${y(from)}H${x + 3}q-3 0 -3 ${turn}V${y(to) - turn}q0 ${turn} 3 ${turn}H31m-4 -3l4 3l-4 3`;
      shapes.set(shape, shapes.get(shape) || exact[column].has(from) || exact[column].has(to));
    }
  }
  for (const [shape, isLit] of [...shapes].sort((a, b) => a[1] - b[1])) {
    const path = svgElement('path');
    path.setAttribute('d', shape);
    path.classList.toggle('lit', isLit);
    svg.append(path);
  }
  svg.classList.add('arrows');
  svg.setAttribute('aria-hidden', true);
  parent.append(svg);
}

const SOURCE_NOTE = data.source ? counted(functions.length - 1, 'function') : 'a compiled file holds no source text';

function jumpsByWidth({ jumps }) {
  const counts = jumps.flatMap((count, width) => count ? [`${count.toLocaleString('en')} × ${8 << width}-bit`] : []);
  return counts.length ? `jumps: ${counts.join(', ')}` : 'no jumps';
}

const columns = COLUMN_NAMES.map((name, column) => {
  const section = document.getElementById(name), count = () => rowCount(column), stage = stages[column];
  const list = column === SOURCE
    ? new List(section, name, count, drawSourceRow)
    : new List(section, name, count, row => drawCodeRow(column, row), (...shown) => drawArrows(column, ...shown));
  const largest = stage ? functions.reduce((most, fn) => Math.max(most, fn.stages[column - PRE].bytes), 0) : lineCount;
  section.style.setProperty('--digits', `${String(largest).length}ch`);
  const [size, note] = stage ? [counted(stage.bytes, 'byte'), jumpsByWidth(stage)] : [counted(lineCount, 'line'), SOURCE_NOTE];
  section.querySelector('h2').append(' ', element('small', '', size), element('small', 'jumps', note));
  list.scroller.tabIndex = 0;
  return list;
});

function drawColumns() {
  const place = currentPlace();
  exact = columns.map((_, column) => new Set(rowAt(place) && column !== SOURCE ? counterparts(place, column) : []));
  columns.forEach(list => list.draw());
  const { column, row } = state.chosen;
  columns[column].scroller.setAttribute('aria-activedescendant', `${COLUMN_NAMES[column]}-${row}`);
}

