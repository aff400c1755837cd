local function make_account(balance)
  local entries = 0
  return {
    deposit = function(amount)
      balance = balance + amount
      entries = entries + 1
    end,
    summary = function() return balance + entries end,
  }
end

local function adder(amount)
  return function(x) return x + amount end
end

local function compose(first, second)
  return function(x) return second(first(x)) end
end

local function make_signal()
  return {
    listeners = {},
    listen = function(self, listener) self.listeners[#self.listeners + 1] = listener end,
    emit = function(self, value)
      local listeners = self.listeners
      for i = 1, #listeners do listeners[i](value) end
    end,
  }
end

local function main(passes)
  local total = 0
  for pass = 0, passes - 1 do
    local signal = make_signal()
    local account = make_account(pass % 100)
    for i = 0, 3 do
      local adjust = compose(adder(i), function(x) return x * 3 % 17 end)
      signal:listen(function(value) account.deposit(adjust(value)) end)
    end
    for value = 0, 7 do signal:emit(value) end
    total = total + account.summary()
  end
  print(string.format("%d", total))
end

main(36000)
