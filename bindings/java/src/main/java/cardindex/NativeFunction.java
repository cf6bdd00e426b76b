package cardindex;

import static cardindex.Platform.BRIDGE;

import java.lang.ref.Reference;
import java.util.function.ToLongFunction;

/** A C function of integers and pointers. Where the library lacks it, only a call fails. */
final class NativeFunction {
    private static final int MAX_PARAMETERS = 8;

    private final String name;
    private final Layout[] parameters;
    private final Layout result;
    private final long address;

    /** A null result stands for {@code void}. */
    NativeFunction(String name, ToLongFunction<String> symbols, Layout result, Layout... parameters) {
        if (parameters.length > MAX_PARAMETERS) {
            throw new IllegalArgumentException(name + " has more parameters than the bridge passes");
        }
        this.name = name;
        this.result = result;
        this.parameters = parameters;
        address = symbols.applyAsLong(name);
    }

    static NativeFunction system(String name, Layout result, Layout... parameters) {
        return new NativeFunction(name, BRIDGE::systemFunction, result, parameters);
    }

    /**
     * Takes and gives an Integer, a Long or a Memory, as declared, and also takes a Boolean. A first pointer may be a
     * {@code byte[]}, as for {@link Bridge#callWithArray}. The arguments stay reachable until the function returns.
     */
    Object invoke(Object... arguments) {
        if (address == 0) {
            throw new UnsatisfiedLinkError("this library has no " + name);
        }
        if (arguments.length != parameters.length) {
            throw new IllegalArgumentException(name + " takes " + parameters.length + " arguments");
        }
        long b = word(arguments, 1);
        long c = word(arguments, 2);
        long d = word(arguments, 3);
        long e = word(arguments, 4);
        long f = word(arguments, 5);
        long g = word(arguments, 6);
        long h = word(arguments, 7);
        long word;
        try {
            word = arguments.length > 0 && arguments[0] instanceof byte[] array
                    ? BRIDGE.callWithArray(address, array, b, c, d, e, f, g, h)
                    : BRIDGE.call(address, word(arguments, 0), b, c, d, e, f, g, h);
        } finally {
            Reference.reachabilityFence(arguments);
        }
        if (result == Layout.INT) {
            return (int) word;
        }
        if (result == Layout.LONG) {
            return word;
        }
        return result == null ? null : Memory.at(word);
    }

    private long word(Object[] arguments, int at) {
        if (at >= arguments.length) {
            return 0;
        }
        Layout type = parameters[at];
        if (type == Layout.ADDRESS) {
            return ((Memory) arguments[at]).address();
        }
        if (type == Layout.BOOLEAN) {
            return (Boolean) arguments[at] ? 1 : 0;
        }
        return type == Layout.INT ? (int) arguments[at] : (long) arguments[at];
    }
}
