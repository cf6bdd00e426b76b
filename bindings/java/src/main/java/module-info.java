/** CardIndex, on top of libcardindex. From JDK 22, run it with {@code --enable-native-access=cardindex}. */
module cardindex {
    exports cardindex;
}
