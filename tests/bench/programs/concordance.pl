# Counts words and word pairs, sorts them, and rewrites the text with patterns.
use strict;
use warnings;

my (%words, %pairs, @lines);
while (my $line = <>) {
    my $previous = '';
    for my $word ($line =~ /(\w+)/g) {
        $words{$word}++;
        push @{ $pairs{"$previous $word"} }, $.;
        $previous = $word;
    }
    push @lines, $line;
}
my @ranked = sort { @{ $pairs{$b} } <=> @{ $pairs{$a} } || $a cmp $b } keys %pairs;
my $changes = 0;
$changes += s/\b([aeiou]\w*)\s+(\w+)/$words{$1} > $words{$2} ? "\U$1\E $2" : "$2 $1"/ge for @lines;
print "$ranked[0]: $changes changes\n";
