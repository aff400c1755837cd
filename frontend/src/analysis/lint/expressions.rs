//! Walks expressions, patterns and functions.

use pit_linker::{Span, TextId};

use super::Linter;
use super::statements::Level;
use super::strict::{MAX_PARAMETERS, OWN_INTRINSICS, OWN_MODULES, Refusal};
use super::symbols::SymbolKind;
use crate::syntax::operators::{Assignment, ShortCircuit, UnaryOperator};
use crate::syntax::tree::{Expr, ExprKind, Function, FunctionKind, Link, LinkKind, Property};

fn is_number(key: Expr) -> bool {
    match key.bare().kind {
        ExprKind::Unary(UnaryOperator::Minus, operand) => matches!(operand.bare().kind, ExprKind::Number(_)),
        kind => matches!(kind, ExprKind::Number(_)),
    }
}

fn is_text(key: Expr) -> bool {
    matches!(key.bare().kind, ExprKind::Text(_) | ExprKind::Template(_))
}

impl Linter<'_> {
    pub(super) fn expression(&mut self, expression: Expr) {
        let span = expression.span;
        match expression.kind {
            ExprKind::Null
            | ExprKind::Logical(_)
            | ExprKind::Number(_)
            | ExprKind::Text(_)
            | ExprKind::Pattern { .. }
            | ExprKind::This
            | ExprKind::Hole
            | ExprKind::Yield(None) => {}
            ExprKind::Name(name) => {
                if self.is_strict && self.is_intrinsic(name, &OWN_INTRINSICS) {
                    self.refuse(Refusal::Intrinsic(name), span);
                }
            }
            ExprKind::Template(parts) | ExprKind::Array(parts) | ExprKind::Sequence(parts) => self.expressions(parts),
            ExprKind::Record(properties) => properties.iter().for_each(|property| self.property(property)),
            ExprKind::Function(function) => self.function_expression(function),
            ExprKind::Parenthesized(inner)
            | ExprKind::Unary(_, inner)
            | ExprKind::Delete(inner)
            | ExprKind::Yield(Some(inner)) => self.expression(inner),
            ExprKind::Spread(inner) => {
                self.refuse(Refusal::Spread, span);
                self.expression(inner);
            }
            ExprKind::Update { target, .. } => self.assigned(target),
            ExprKind::Binary(first, rest) => {
                self.expression(first);
                rest.iter().for_each(|(_, operand)| self.expression(operand));
            }
            ExprKind::ShortCircuit(operator, operands) => {
                if operator == ShortCircuit::Coalesce {
                    self.refuse(Refusal::Coalescing, span);
                }
                self.expressions(operands);
            }
            ExprKind::Conditional(arms, otherwise) => {
                arms.iter().for_each(|&(test, result)| self.expressions(&[test, result]));
                self.expression(otherwise);
            }
            ExprKind::Assign { how, target, value } => {
                if how == Assignment::ShortCircuit(ShortCircuit::Coalesce) {
                    self.refuse(Refusal::Coalescing, span);
                }
                self.assigned(target);
                self.expression(value);
            }
            ExprKind::Chain(head, links) => self.chain(head, links),
        }
    }

    fn expressions(&mut self, expressions: &[Expr]) {
        for expression in expressions {
            self.expression(expression);
        }
    }

    fn property(&mut self, property: &Property) {
        match *property {
            Property::Field { key, value } => self.expressions(&[key, value]),
            Property::Spread(source) => {
                self.refuse(Refusal::Spread, source.span);
                self.expression(source);
            }
        }
    }

    fn is_intrinsic(&self, name: TextId, among: &[&str]) -> bool {
        self.symbols.kind_of(name) == SymbolKind::Undeclared && among.contains(&&self.texts[name])
    }

    fn chain(&mut self, head: Expr, links: &[Link]) {
        self.expression(head);
        if let (true, ExprKind::Name(name), Some(first)) = (self.is_strict, head.bare().kind, links.first()) {
            self.first_link(name, first);
        }
        if let Some(link) = links.iter().find(|link| link.is_optional) {
            self.refuse(Refusal::OptionalChain, link.span);
        }
        for link in links {
            match link.kind {
                LinkKind::Field(_) | LinkKind::End => {}
                LinkKind::Index(key) => self.expression(key),
                LinkKind::Call(arguments) => self.expressions(arguments),
            }
        }
    }

    /// Checks what is done to a variable whose value is known.
    fn first_link(&mut self, name: TextId, link: &Link) {
        let refusal = match (self.symbols.kind_of(name), link.kind) {
            (SymbolKind::Array, LinkKind::Field(_)) => Refusal::FieldOfArray(name),
            (SymbolKind::Array, LinkKind::Index(key)) if is_text(key) => Refusal::FieldOfArray(name),
            (SymbolKind::Record, LinkKind::Index(key)) if is_number(key) => Refusal::NumberKeyOfRecord(name),
            (_, LinkKind::Call([argument, ..])) if self.is_intrinsic(name, &["use"]) => match argument.bare().kind {
                ExprKind::Text(module) if OWN_MODULES.contains(&&self.texts[module]) => Refusal::Module(module),
                _ => return,
            },
            _ => return,
        };
        self.refuse(refusal, link.span);
    }

    /// Walks the target of an assignment.
    pub(super) fn assigned(&mut self, target: Expr) {
        self.binding(target);
        target.bare().for_each_bound_name(&mut |name| {
            if self.symbols.kind_of(name.id) == SymbolKind::Parameter {
                self.refuse(Refusal::AssignedParameter(name.id), name.span);
            }
        });
    }

    /// Walks a name, a field or a pattern that gets a value.
    pub(super) fn binding(&mut self, target: Expr) {
        if matches!(target.kind, ExprKind::Array(_) | ExprKind::Record(_)) {
            self.refuse(Refusal::Destructuring, target.span);
        }
        self.pattern(target);
    }

    fn pattern(&mut self, pattern: Expr) {
        match pattern.bare().kind {
            ExprKind::Array(elements) => elements.iter().for_each(|element| self.pattern(element)),
            ExprKind::Record(properties) => {
                for property in properties {
                    if let Property::Field { key, .. } = property {
                        self.expression(key);
                    }
                    let (Property::Field { value, .. } | Property::Spread(value)) = property;
                    self.pattern(value);
                }
            }
            ExprKind::Spread(rest) => self.pattern(rest),
            ExprKind::Assign { target, value, .. } => {
                self.pattern(target);
                self.expression(value);
            }
            ExprKind::Chain(head, links) => {
                if let (ExprKind::Name(name), [Link { kind: LinkKind::End, .. }]) = (head.bare().kind, links)
                    && matches!(self.symbols.kind_of(name), SymbolKind::Record | SymbolKind::OtherLiteral)
                {
                    self.refuse(Refusal::AppendToOther(name), pattern.span);
                }
                self.chain(head, links);
            }
            _ => {}
        }
    }

    fn function_expression(&mut self, function: &Function) {
        let scope = self.symbols.open();
        if let Some(name) = function.name.filter(|_| function.names_itself) {
            self.symbols.declare(scope, name.id, SymbolKind::Variable);
        }
        self.function(function);
        self.symbols.close(scope);
    }

    pub(super) fn function(&mut self, function: &Function) {
        if function.kind == FunctionKind::Generator {
            let end = function.name.map_or(function.body.span.start, |name| name.span.end);
            self.refuse(Refusal::Generator, Span { start: function.span.start, end });
        }
        if let Some(extra) = function.parameters.get(MAX_PARAMETERS) {
            self.refuse(Refusal::ManyParameters, extra.span);
        }
        let scope = self.symbols.open();
        for parameter in function.parameters {
            self.symbols.declare_pattern(scope, parameter, SymbolKind::Parameter);
        }
        self.symbols.declare_all(scope, function.body.statements);
        function.parameters.iter().for_each(|parameter| self.parameter(parameter));
        self.statements(function.body.statements, Level::Top);
        if let Some(handler) = function.disruption {
            self.block(handler);
        }
        self.symbols.close(scope);
    }

    fn parameter(&mut self, parameter: Expr) {
        if let ExprKind::Spread(rest) = parameter.kind {
            self.refuse(Refusal::RestParameter, parameter.span);
            return self.binding(rest);
        }
        let (target, default) = parameter.with_default();
        self.binding(target);
        if let Some(default) = default {
            self.refuse(Refusal::DefaultParameter, parameter.span);
            self.expression(default);
        }
    }
}
