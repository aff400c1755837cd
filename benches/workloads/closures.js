"use strict"

function make_account(balance) {
  let entries = 0
  return {
    deposit(amount) {
      balance += amount
      entries++
    },
    summary() { return balance + entries }
  }
}

function adder(amount) {
  return x => x + amount
}

function compose(first, second) {
  return x => second(first(x))
}

function make_signal() {
  return {
    listeners: [],
    listen(listener) { this.listeners.push(listener) },
    emit(value) {
      for (const listener of this.listeners) listener(value)
    }
  }
}

function main(passes) {
  let total = 0
  for (let pass = 0; pass < passes; pass++) {
    const signal = make_signal()
    const account = make_account(pass % 100)
    for (let i = 0; i < 4; i++) {
      const adjust = compose(adder(i), x => x * 3 % 17)
      signal.listen(value => { account.deposit(adjust(value)) })
    }
    for (let value = 0; value < 8; value++) signal.emit(value)
    total += account.summary()
  }
  print(total)
}

main(36000)
