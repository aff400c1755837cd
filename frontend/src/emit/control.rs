//! Leaving statements early: `break`, `continue` and `return`, and the handlers and `finally` blocks on the way.

use pit_linker::isa::Op;
use pit_linker::{DeclarationKind, Problem, Span, TextId, UnitKind};

use super::assignments::Binding;
use super::{Emitter, Label, end_of, start_of};
use crate::syntax::tree::{Block, Expr, ExprKind, Link, LinkKind, Name, Stmt, StmtKind, Try};

/// An entry of the control stack: a construct around the current statement that an early exit has to leave.
pub(super) enum ControlEntry {
    Labelled {
        name: Name,
        end: Label,
        is_loop: bool,
    },
    Loop {
        end: Label,
        next: Label,
    },
    Switch {
        end: Label,
    },
    /// The number of values that a loop keeps on the stack.
    Values(usize),
    /// A handler is set.
    Handler,
    /// A handler is set, and a `finally` block has to run.
    Finally(Finally),
}

pub(super) struct Finally {
    start: Label,
    /// The variable that says how to go on afterwards: 0 for the next statement, or else one of `exits`, from 1.
    choice: TextId,
    /// The variable that holds what is being returned or thrown.
    value: TextId,
    exits: Vec<Exit>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exit {
    /// Jumps to a label of the statement at this position in the control stack.
    Jump(usize, Label),
    /// Returns the value on the stack.
    Return,
    ReturnNothing,
    /// Passes on the disruption whose value is on the stack.
    Rethrow,
}

impl Exit {
    fn carries_value(self) -> bool {
        matches!(self, Exit::Return | Exit::Rethrow)
    }
}

impl Emitter {
    pub(super) fn labelled(&mut self, name: Name, body: Stmt) {
        if self.find_label(name).is_some() {
            let message = format!("the label `{}` is already in use here", &self.names.texts[name.id]);
            self.refuse(name.span, &message, "give the inner statement another one");
        }
        let end = self.new_label();
        self.current.control_stack.push(ControlEntry::Labelled { name, end, is_loop: is_loop(body) });
        self.statement(body);
        self.current.control_stack.pop();
        self.place(end);
    }

    fn find_label(&self, wanted: Name) -> Option<usize> {
        self.current
            .control_stack
            .iter()
            .rposition(|around| matches!(around, ControlEntry::Labelled { name, .. } if name.id == wanted.id))
    }

    pub(super) fn break_statement(&mut self, label: Option<Name>, span: Span) {
        let target =
            self.current.control_stack.iter().enumerate().rev().find_map(|(position, around)| match (around, label) {
                (ControlEntry::Loop { end, .. } | ControlEntry::Switch { end }, None) => {
                    Some(Exit::Jump(position, *end))
                }
                (ControlEntry::Labelled { name, end, .. }, Some(label)) if name.id == label.id => {
                    Some(Exit::Jump(position, *end))
                }
                _ => None,
            });
        match (target, label) {
            (Some(exit), _) => self.exit(exit, span),
            (None, Some(label)) => self.report_label(label, "statement"),
            (None, None) => {
                self.refuse(span, "`break` is outside any loop or `switch`", "to leave a function, write `return`")
            }
        }
    }

    pub(super) fn continue_statement(&mut self, label: Option<Name>, span: Span) {
        let mut loops = self.current.control_stack.iter().enumerate().filter_map(|(position, around)| match around {
            ControlEntry::Loop { next, .. } => Some((position, *next)),
            _ => None,
        });
        let target = match label {
            None => loops.next_back(),
            Some(label) => self
                .find_label(label)
                .filter(|&at| matches!(self.current.control_stack[at], ControlEntry::Labelled { is_loop: true, .. }))
                .and_then(|at| loops.find(|&(position, _)| position > at)),
        };
        match (target, label) {
            (Some((position, next)), _) => self.exit(Exit::Jump(position, next), span),
            (None, Some(label)) => self.report_label(label, "loop"),
            (None, None) => self.refuse(span, "`continue` is outside any loop", "to leave a function, write `return`"),
        }
    }

    fn report_label(&mut self, label: Name, wanted: &str) {
        let name = &self.names.texts[label.id];
        let problem = Problem::new(label.span, format!("no {wanted} around this has the label `{name}`"));
        self.report(problem.with_help(format!("write `{name}:` before a {wanted} in the same function")));
    }

    /// The reason why a call here cannot be a tail call, if there is a reason.
    fn tail_call_obstacle(&self) -> Option<&'static str> {
        if self.current.index == 0 {
            Some("it is outside any function")
        } else if self.current.function.signature.is_generator {
            Some("it is in a generator")
        } else {
            let has_handler = self
                .current
                .control_stack
                .iter()
                .any(|around| matches!(around, ControlEntry::Handler | ControlEntry::Finally(_)));
            has_handler.then_some("a handler guards it")
        }
    }

    pub(super) fn return_statement(&mut self, value: Expr, span: Span) {
        if self.current.index == 0 && self.unit.kind == UnitKind::Program {
            self.refuse(
                value.span,
                "a program returns no value",
                "write a bare `return`, or make this a module: a `.cm` file",
            );
        }
        if self.tail_call_obstacle().is_none() {
            return self.returned(value);
        }
        self.value(value);
        self.exit(Exit::Return, span);
    }

    pub(super) fn go(&mut self, call: Expr, span: Span) {
        if !matches!(call.kind, ExprKind::Chain(_, [.., Link { kind: LinkKind::Call(_), .. }])) {
            self.refuse(call.span, "`go` needs a call", "write `go f(x)`, or `return` for any other value");
        } else if let Some(reason) = self.tail_call_obstacle() {
            self.refuse(span, &format!("this `go` cannot be a tail call, since {reason}"), "make it an ordinary call");
        }
        self.returned(call);
    }

    pub(super) fn return_nothing(&mut self, span: Span) {
        self.op(if self.current.function.signature.is_generator { Op::EndGenerator } else { Op::ReturnUndef }, span);
    }

    /// Takes an exit, by way of the nearest `finally` if the exit crosses a `finally`.
    pub(super) fn exit(&mut self, exit: Exit, span: Span) {
        if self.instructions_left == 0 {
            return self.refuse_size(span);
        }
        let outermost = match exit {
            Exit::Jump(position, _) => position + 1,
            Exit::Return | Exit::ReturnNothing => 0,
            Exit::Rethrow => self.current.control_stack.len(),
        };
        let crossed = &self.current.control_stack[outermost..];
        if let Some(nearest) = crossed.iter().rposition(|around| matches!(around, ControlEntry::Finally(_))) {
            return self.exit_by_finally(exit, outermost + nearest, span);
        }
        match exit {
            Exit::Jump(_, label) => {
                self.unwind_to(outermost, span);
                self.jump(Op::Goto, label, span);
            }
            Exit::Return if self.current.function.signature.is_generator => {
                self.ops(&[Op::Drop, Op::EndGenerator], span)
            }
            Exit::Return => self.op(Op::Return, span),
            Exit::ReturnNothing => self.return_nothing(span),
            Exit::Rethrow => self.op(Op::Rethrow, span),
        }
    }

    fn exit_by_finally(&mut self, exit: Exit, position: usize, span: Span) {
        let ControlEntry::Finally(finally) = &mut self.current.control_stack[position] else { return };
        let choice = finally.exits.iter().position(|known| *known == exit).unwrap_or_else(|| {
            finally.exits.push(exit);
            finally.exits.len() - 1
        });
        let Finally { start, choice: variable, value, .. } = *finally;
        if exit.carries_value() {
            self.op_with(Op::PutVar, value, span);
        }
        self.unwind_to(position, span);
        self.choose(variable, choice as u32 + 1, span);
        self.jump(Op::Goto, start, span);
    }

    /// Drops the values and removes the handlers of the control stack's entries from `outermost` on.
    fn unwind_to(&mut self, outermost: usize, span: Span) {
        for position in (outermost..self.current.control_stack.len()).rev() {
            match self.current.control_stack[position] {
                ControlEntry::Values(count) => (0..count).for_each(|_| self.op(Op::Drop, span)),
                ControlEntry::Handler | ControlEntry::Finally(_) => self.op(Op::EndCatch, span),
                _ => {}
            }
        }
    }

    fn choose(&mut self, variable: TextId, choice: u32, span: Span) {
        self.op_with(Op::PushI32, choice, span);
        self.op_with(Op::PutVar, variable, span);
    }

    pub(super) fn try_statement(&mut self, statement: &Try, span: Span) {
        let Some(block) = statement.finally else { return self.try_catch(statement) };
        let scope = self.new_scope();
        // A `finally` block can jump out through the `try` around it, so their variables must not hide each other.
        let level = self.current.control_stack.len();
        let (choice, value) =
            (self.declare_hidden(&format!("exit {level}"), span), self.declare_hidden(&format!("value {level}"), span));
        let scope = self.enter(scope, span);
        let (start, disrupted, here) = (self.new_label(), self.new_label(), start_of(block.span));

        self.jump(Op::Catch, disrupted, start_of(span));
        self.current.control_stack.push(ControlEntry::Finally(Finally {
            start,
            choice,
            value,
            exits: vec![Exit::Rethrow],
        }));
        self.try_catch(statement);
        let Some(ControlEntry::Finally(finally)) = self.current.control_stack.pop() else { return };
        self.op(Op::EndCatch, here);
        self.choose(choice, 0, here);
        self.jump(Op::Goto, start, here);

        self.place(disrupted);
        self.op_with(Op::PutVar, value, here);
        self.choose(choice, 1, here);
        self.place(start);
        self.block(block);
        self.resume_exits(&finally, end_of(block.span));
        self.leave(scope, span);
    }

    /// After a `finally` block, goes on with the exit that it interrupted.
    fn resume_exits(&mut self, finally: &Finally, span: Span) {
        for (choice, &exit) in (1..).zip(&finally.exits) {
            let next = self.new_label();
            self.op_with(Op::GetVar, finally.choice, span);
            self.op_with(Op::PushI32, choice, span);
            self.op(Op::StrictEq, span);
            self.jump(Op::IfFalse, next, span);
            if exit.carries_value() {
                self.op_with(Op::GetVar, finally.value, span);
            }
            self.exit(exit, span);
            self.place(next);
        }
    }

    fn try_catch(&mut self, statement: &Try) {
        let Some((variable, handler)) = statement.catch else { return self.block(statement.body) };
        let (disrupted, end) = (self.new_label(), self.new_label());
        self.jump(Op::Catch, disrupted, start_of(statement.body.span));
        self.current.control_stack.push(ControlEntry::Handler);
        self.block(statement.body);
        self.current.control_stack.pop();
        self.op(Op::EndCatch, end_of(statement.body.span));
        self.jump(Op::Goto, end, end_of(statement.body.span));
        self.place(disrupted);
        self.catch_clause(variable, handler);
        self.place(end);
    }

    fn catch_clause(&mut self, variable: Option<Expr>, handler: Block) {
        let Some(variable) = variable else {
            self.op(Op::Drop, start_of(handler.span));
            return self.block(handler);
        };
        let scope = self.new_scope();
        variable.for_each_bound_name(&mut |name| self.declare_unique(&scope, name, DeclarationKind::Var));
        let scope = self.enter(scope, variable.span.to(handler.span));
        self.bind(variable, Binding::Declare);
        self.block_sharing(handler, scope.declarations.clone());
        self.leave(scope, handler.span);
    }
}

/// Whether a statement is a loop, under any number of labels.
fn is_loop(statement: Stmt) -> bool {
    match statement.kind {
        StmtKind::Labelled(_, body) => is_loop(body),
        StmtKind::For(_) | StmtKind::DoWhile(..) | StmtKind::ForEach(_) => true,
        _ => false,
    }
}
